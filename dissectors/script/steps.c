#include "dissectors/script/steps.h"

#include "decode/tlv.h"
#include "dissectors/core/commands.h"

#define COMMAND_SIZE (HEADER_SIZE + 1)
#define INDEFINITE_LENGTH 0x80
#define COMPREHENSION_REQUIRED 0x80

static struct steps open_template(struct cursor in, uint8_t definite, uint8_t indefinite)
{
    struct steps steps = {FORMAT_COMPACT, .in = in};
    uint8_t tag = cursor_u8(&in);

    if (tag == definite) {
        size_t size = tlv_length(&in);

        steps.format = FORMAT_DEFINITE;
        if (in.failed || size != cursor_left(&in))
            steps.frame_fault = "the template's length is not that of the data after it";
        steps.in = cursor_take(&in, size_min(size, cursor_left(&in)));
    } else if (tag == indefinite) {
        bool is_marked = cursor_u8(&in) == INDEFINITE_LENGTH;
        struct cursor objects = in;
        struct cursor end = cursor_take_last(&objects, 2);

        steps.format = FORMAT_INDEFINITE;
        steps.in = cursor_u16(&end) == 0 && !end.failed ? objects : in;
        if (!is_marked || cursor_left(&steps.in) == cursor_left(&in))
            steps.frame_fault = "a template of indefinite length must start with 80 after its tag, "
                                "and end with 00 00";
    }
    steps.in.failed = false;
    return steps;
}

struct steps steps_of_script(struct cursor script)
{
    return open_template(script, 0xaa, 0xae);
}

struct steps steps_of_response(struct cursor response)
{
    return open_template(response, 0xab, 0xaf);
}

/*
 * A compact script has no separators, so each command's length follows from its direction. Only
 * the last may read (TS 102 226, 5.1.1), which settles it for instructions that we do not know.
 */
static bool next_compact(struct steps *steps, struct step *step)
{
    struct cursor ahead = steps->in;
    enum direction direction = command_direction(command_header_read(&ahead));
    size_t p3 = cursor_u8(&ahead);
    bool has_data =
        direction == DIRECTION_UNKNOWN ? cursor_left(&ahead) > 0 : direction >= DIRECTION_TO_CARD;
    struct cursor command = cursor_take(&steps->in, COMMAND_SIZE + (has_data ? p3 : 0));

    steps->number++;
    *step = (struct step){STEP_COMMAND, command, command};
    if (command.failed)
        steps->fault = "runs past the end of the script";
    return !steps->fault;
}

bool steps_next_object(struct steps *steps, struct step *step)
{
    struct cursor start = steps->in;

    if (steps->fault || !cursor_left(&steps->in))
        return false;
    steps->number++;
    step->tag = (enum step_tag)cursor_u8(&steps->in);

    size_t size = tlv_length(&steps->in);

    if (steps->in.failed) {
        steps->fault = "has no length";
        steps->error = cursor_left(&start) == 1 ? LENGTH_NOT_FOUND : FORMAT_ERROR_UNSETTLED;
    } else if (size > cursor_left(&steps->in)) {
        steps->fault = "runs past the end of the script";
        steps->error = WRONG_LENGTH;
    }
    step->value = cursor_take(&steps->in, size);
    step->whole = cursor_between(start, steps->in);
    return !steps->fault;
}

static const char *fault_of(const struct step *step, size_t number)
{
    struct cursor body = step->value;
    struct command_body parts;

    switch (step->tag) {
    case STEP_COMMAND:
        command_header_read(&body);
        if (body.failed)
            return "is a command of less than 4 bytes";
        return command_body_read(body, &parts) ? NULL
                                               : "is a command whose Lc disagrees with its data";
    case STEP_CHAINING:
        if (number > 1)
            return "is a chaining object, which must come first";
        return cursor_left(&body) == 1 ? NULL : "is a chaining object, whose length must be 1";
    case STEP_IMMEDIATE_ACTION:
    case STEP_ERROR_ACTION:
        return NULL;
    default:
        return "has none of the tags 22, 81, 82 and 83";
    }
}

bool steps_next(struct steps *steps, struct step *step)
{
    if (steps->format == FORMAT_COMPACT)
        return cursor_left(&steps->in) && next_compact(steps, step);
    if (!steps_next_object(steps, step))
        return false;
    if (step->tag == (STEP_COMMAND | COMPREHENSION_REQUIRED))
        step->tag = STEP_COMMAND;
    steps->fault = fault_of(step, steps->number);
    if (step->tag == STEP_COMMAND && cursor_left(&step->value) < HEADER_SIZE)
        steps->error = cursor_left(&step->value) ? WRONG_LENGTH : FORMAT_ERROR_UNSETTLED;
    else if (step->tag != STEP_COMMAND &&
             (step->tag < STEP_IMMEDIATE_ACTION || step->tag > STEP_CHAINING))
        steps->error = UNKNOWN_TAG;
    return !steps->fault;
}

const char *steps_format_name(enum script_format format)
{
    static const char *const NAMES[] = {"compact", "expanded", "expanded, indefinite"};

    return NAMES[format];
}
