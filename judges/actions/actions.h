/*
 * The proactive commands that a script asks for (TS 102 226, 5.2.1.2 and 5.2.1.3), held against
 * those that the card issues before its proactive session ends.
 */
#pragma once

#include "judges/core/notes.h"

judge note_session_of_packet, note_asked_actions, note_issued_action, note_action_result,
    judge_actions;
