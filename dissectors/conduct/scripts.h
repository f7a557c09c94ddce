/* Judges a script's response by the script (TS 102 226, 5). */
#pragma once

#include "dissectors/script/session.h"

struct script_outcome {
    enum script_format format;
    size_t executed; /* steps; SIZE_MAX if the response does not say */
    size_t results;
    size_t first_failure; /* counting results from 1; zero if all are good */
    uint16_t last_sw;
    bool has_warning; /* 63xx, on which cards differ in whether they stop */
    bool has_data;
    bool has_error_object;
};

/* The session has not yet read a step. */
void conduct_judge_script(struct node *node, const struct session *session,
                          const struct script_outcome *outcome);
