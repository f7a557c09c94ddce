/* Cuts a script into its steps, in the compact or the expanded format (TS 102 226, 5). */
#pragma once

#include "decode/cursor.h"

enum script_format {
    FORMAT_COMPACT,
    FORMAT_DEFINITE,
    FORMAT_INDEFINITE,
};

enum step_tag {
    STEP_COMMAND = 0x22,
    STEP_IMMEDIATE_ACTION = 0x81,
    STEP_ERROR_ACTION = 0x82,
    STEP_CHAINING = 0x83,
};

const char *steps_format_name(enum script_format format);

struct step {
    enum step_tag tag;
    struct cursor whole;
    struct cursor value;
};

static inline bool step_is_early_response(const struct step *step)
{
    return step->tag == STEP_IMMEDIATE_ACTION && cursor_left(&step->value) == 1 &&
           cursor_peek(step->value) == 0x82;
}

/* What a bad format object calls the fault (TS 102 226, 5.2.2). */
enum format_error {
    FORMAT_ERROR_UNSETTLED, /* as for a length of 00 (TS 103 481, 6.2.2.2) */
    UNKNOWN_TAG,
    WRONG_LENGTH,
    LENGTH_NOT_FOUND,
};

struct steps {
    enum script_format format;
    struct cursor in;
    size_t number;           /* of the step last read, or of the faulty one; from 1 */
    const char *fault;       /* completes "step 3 ...", and ends the steps */
    const char *frame_fault; /* a sentence about the template around them */
    enum format_error error;
};

/* The first byte tells the format (TS 102 226, 5.3). */
struct steps steps_of_script(struct cursor script);
bool steps_next(struct steps *steps, struct step *step);

/* Opens a response's template. For the compact format, `in` is all of it. */
struct steps steps_of_response(struct cursor response);

/* Reads one object of a template, with any tag. */
bool steps_next_object(struct steps *steps, struct step *step);
