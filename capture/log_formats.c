/* Tells the text formats apart. */
#include "capture/log_formats.h"

#include "capture/writer.h"
#include "decode/transfer.h"

#define ESCAPE '\033'

/* A first line longer than this is judged before its end has been seen. */
#define LONG_LINE 4096

#define CONVINCING_EXCHANGES 8

const struct log_format *const LOG_FORMATS[] = {
    &XTI_LOG,      &MEDIATEK_LOG,  &CARDEM_LOG,      &APDUTOOL_LOG, &OPENSC_TOOL_LOG,
    &SCDAEMON_LOG, &AT_APDU_LOG,   &SIMTRACE2_LOG,   &PCSC_SPY_LOG, &PCSC_SPY_FORMATTED_LOG,
    &PCSCD_LOG,    &SIMTRACE1_LOG, &SCRIPTOR_LOG,    &OPENSC_LOG,   &GP_LOG,
    &GPSHELL_LOG,  &PYSIM_LOG,     &PYSIM_DEBUG_LOG, &LPAC_LOG,     &TEXT_TRACE,
    &T0_HEX_LOG,   &HEX_LOG,       &ANDROID_LOG,     &GENERIC_LOG,  &AT_LOG,
    NULL,
};

char *log_without_colours(char *line)
{
    char *to = strchr(line, ESCAPE);

    if (!to)
        return line;
    for (const char *from = to; *from;) {
        size_t size = from[0] == ESCAPE && from[1] == '[' ? 2 + strspn(from + 2, "0123456789;") : 0;

        if (size && from[size])
            from += size + 1;
        else
            *to++ = *from++;
    }
    *to = '\0';
    return lines_trim(line);
}

/* Marks the formats that know one of the text's lines, or all of it. The text is changed. */
static void find_candidates(char *text, direction_lookup *direction_of, bool *is_candidate)
{
    bool is_first = true;

    for (size_t i = 0; LOG_FORMATS[i]; i++)
        is_candidate[i] =
            LOG_FORMATS[i]->recognises_text && LOG_FORMATS[i]->recognises_text(text, direction_of);
    for (char *end; (end = strpbrk(text, "\r\n")) || (is_first && strlen(text) > LONG_LINE);
         text = end + 1) {
        if (end)
            *end = '\0';

        const char *line = log_without_colours(lines_trim(text));

        for (size_t i = 0; LOG_FORMATS[i] && *line && *line != '#'; i++)
            is_candidate[i] = is_candidate[i] || (LOG_FORMATS[i]->recognises &&
                                                  LOG_FORMATS[i]->recognises(line, is_first));
        is_first &= !*line || *line == '#';
        if (!end)
            break;
    }
}

struct score {
    direction_lookup *direction_of;
    size_t known;   /* sound exchanges whose command the tables have */
    size_t sound;   /* frames of any kind */
    size_t usual;   /* of the sound ones, those that other numbers would hardly look like */
    size_t damaged; /* or unanswered */
    bool has_warnings;
};

static void count_frame(void *context, const struct frame *frame)
{
    struct score *score = context;
    struct transfer transfer = {.damage = frame->damage};

    /* Another format reads no better what the log itself calls damaged, or what is whole as it is.
     */
    struct frame as_it_is = {.bytes = frame->bytes, .kind = FRAME_TPDU};

    if (frame->damage &&
        (!log_could_not_read(frame) ||
         (frame->kind == FRAME_TPDU && !transfer_read(&as_it_is, score->direction_of).damage))) {
        score->known++;
        score->sound++;
        return;
    }
    if (frame_is_command(frame))
        transfer = transfer_read(frame, score->direction_of);
    score->damaged += transfer.damage != NULL;
    score->sound += !transfer.damage;
    score->usual += !transfer.damage &&
                    (!frame_is_command(frame)
                         ? frame->kind == FRAME_ATR
                         : has_usual_class(frame->bytes) && ends_with_usual_status(frame->bytes));
    score->known += frame_is_command(frame) && !transfer.damage &&
                    score->direction_of(transfer.header) != DIRECTION_UNKNOWN;
}

static struct score score_of(const struct log_format *format, const struct text *text,
                             direction_lookup *direction_of)
{
    struct score score = {.direction_of = direction_of};
    struct source *source = source_new("", -1);
    struct text copy = {0};

    text_add_bytes(&copy, text_bytes(text));
    source->sink = (struct frame_sink){count_frame, &score};
    log_try(source, copy.data, format, direction_of);
    score.has_warnings = source->notice_count;
    source_close(source);
    text_free(&copy);
    return score;
}

/*
 * A format that knows the layout has its taps, times and events too, so another takes its place
 * only with clearly more to show.
 */
static bool is_better(struct score score, struct score best)
{
    if (!best.sound)
        return score.sound > 0;
    return score.known > best.known + best.known / 2 ||
           (score.known > best.known && score.damaged < best.damaged);
}

const struct log_format *log_recognise(const struct preview *preview, bool *is_sure)
{
    bool is_candidate[COUNT(LOG_FORMATS)] = {0};
    const struct log_format *chosen = NULL;
    struct score best = {0};
    struct text text = {0};
    struct text copy = {0};

    lines_preview(preview->start, &text);
    text_add(&text, preview->is_whole ? "\n" : " ");
    find_candidates(memcpy(text_extend(&copy, text.size), text_string(&text), text.size),
                    preview->direction_of, is_candidate);
    for (size_t i = 0; LOG_FORMATS[i]; i++) {
        bool is_generic = LOG_FORMATS[i] == &GENERIC_LOG;

        if (!is_candidate[i] && !is_generic)
            continue;

        struct score score = score_of(LOG_FORMATS[i], &text, preview->direction_of);

        /* Nothing but the hex itself speaks for these two, so much of it must be sound. */
        if ((is_generic || LOG_FORMATS[i] == &HEX_LOG) &&
            (!score.usual || score.damaged > 2 * score.sound))
            continue;
        if (!chosen || is_better(score, best)) {
            chosen = LOG_FORMATS[i];
            best = score;
        }

        /* Our own format reports every line that it cannot read, so none was; or we wrote it. */
        if (chosen == &TEXT_TRACE &&
            ((!best.damaged && !best.has_warnings) || strstr(text.data, "# " COMMENT_MARK)))
            break;
    }
    text_free(&text);
    text_free(&copy);

    *is_sure = best.known >= CONVINCING_EXCHANGES;

    /* A lone command may yet get a response that shows another format. */
    return !preview->is_whole && !preview->is_final && !best.sound && best.damaged ? NULL : chosen;
}
