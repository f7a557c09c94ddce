/* Judges what the card does with a secured packet, and the PoR that it gives. */
#pragma once

#include "dissectors/ota/objections.h"
#include "dissectors/ota/por.h"

/* Works out what the card must do with a packet that has just come, before anything moves. */
void conduct_foresee(struct context *context, struct sent_packet *sent,
                     const struct objections *objections);

/* `is_prompt` says that the PoR is the response of the command that brought its packet. */
void conduct_judge_por(struct apdu *apdu, const struct por *por, const struct sent_packet *sent,
                       bool is_prompt);
