/*
 * Remote command scripts and their responses (TS 102 226, 5).
 *
 * A script is shown before it is known how far the card got with it. So it is dissected twice:
 * once for the eye, on a copy of the state, and once for its effects, when its fate is known.
 */
#pragma once

#include "dissectors/apdu.h"

struct script {
    struct cursor bytes; /* empty if they cannot be read */
    uint32_t tar;
    int key_set;
    uint64_t row;           /* of its packet */
    struct cursor response; /* for script_dissect, if it is at hand already */
    bool was_sealed;        /* as script_dissect said: its response is to show the commands again */
    struct aid target;      /* where an AID names the receiver; else empty */
};

/*
 * Dissects the bytes, if they are a script, and adds a short account of them. Returns whether it
 * has commands in a secure channel that cannot be read without the card's answer.
 */
bool script_dissect(const struct script *script, struct node *data, const struct context *outer,
                    struct text *summary);

/* Lets every command take effect, for a script that no response tells about. */
void script_run(const struct script *script, const struct node *beside,
                const struct context *outer);

/* Notes what it would write, so that a later read can show that it ran after all. */
void script_note_barred(const struct script *script, enum bar bar, const struct node *beside,
                        const struct context *outer);

/* Matches the node's bytes to the commands, lets those take effect, and tells the carrier's row. */
void script_dissect_response(const struct script *script, struct node *data, struct apdu *carrier);

/* Whether the bytes are known commands from end to end. */
bool script_is_flawless(struct cursor bytes);
