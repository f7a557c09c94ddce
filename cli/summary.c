#include <inttypes.h>
#include <stdlib.h>

#include "analysis/story_report.h"
#include "analysis/stream.h"
#include "cli/printer.h"
#include "cli/progress.h"
#include "cli/wrapped.h"

#define INDENT 2

struct summary {
    struct wrapping how;
    struct story_columns columns;
    bool shows_levels;
    struct text start;
};

static void take_row(void *context, const struct row *row)
{
    (void)context;
    (void)row;
}

static void print_episode(struct summary *summary, const struct episode *episode, size_t depth)
{
    struct episodes children =
        summary->shows_levels ? tale_children(episode) : (struct episodes){0};
    uint64_t left_out = summary->shows_levels ? tale_row_owner(episode)->left_out : 0;

    text_cut(&summary->start, 0);
    episode_add_columns(episode, episode_severity(episode), &summary->columns, &summary->start);
    text_add_spaces(&summary->start, depth * INDENT);
    wrapped_print(&summary->how, summary->start.data, episode->text, episode_severity(episode));

    size_t width = summary->start.size + INDENT;

    for (size_t i = 0; i < children.count; i++)
        print_episode(summary, children.items[i], depth + 1);
    if (left_out)
        printf("%*sand %" PRIu64 " more, left out to save memory\n", (int)width, "", left_out);
    free(children.items);
}

static void print_text(struct summary *summary, const struct tale *tale)
{
    summary->columns = story_columns_of(tale);
    wrapped_print(&summary->how, "", tale->verdict.text.data,
                  tale->verdict.outcome == OUTCOME_FAILED ? SEVERITY_ERROR : SEVERITY_NONE);
    for (size_t i = 0; i < tale->episodes.count; i++) {
        const struct episode *it = tale->episodes.items[i];

        if (!i)
            putchar('\n');
        if (tale->tap_count > 1 && (!i || it->tap != tale->episodes.items[i - 1]->tap))
            printf("Tap %u:\n", it->tap);
        print_episode(summary, it, 0);
    }
}

static void print_objects(const struct tale *tale)
{
    struct text line = {0};

    for (size_t i = 0; i <= tale->episodes.count; i++) {
        text_cut(&line, 0);
        if (i < tale->episodes.count)
            episode_add_json(tale->episodes.items[i], &line);
        else
            verdict_add_json(&tale->verdict, &line);
        fputs(line.data, stdout);
    }
    text_free(&line);
}

static int run(struct invocation *invocation)
{
    struct summary summary = {.shows_levels = option_given(invocation->options, OPTION_TREE)};
    struct source *source = wrapping_init(&summary.how, invocation)
                                ? progress_watch(command_open_file(invocation))
                                : NULL;
    struct tale tale;

    if (!source)
        return EXIT_TROUBLE;

    struct story *story = story_new(STORY_BOUNDED);

    stream_rows(
        source, &invocation->keys,
        &(struct stream_client){take_row, command_warn, .unwanted = ALL_DETAILS, .story = story});
    source_close(source);
    progress_clear();
    story_tell(story, LINES_OF_A_SCREEN, &tale);
    if (option_given(invocation->options, OPTION_JSON))
        print_objects(&tale);
    else
        print_text(&summary, &tale);
    text_free(&summary.start);
    tale_free(&tale);
    story_free(story);
    return EXIT_OK;
}

const struct cli_command SUMMARY_COMMAND = {
    .name = "summary",
    .operands = "FILE",
    .summary = "tell what happened, in one screen",
    .description =
        "Gives a verdict, then the trace's episodes: boots, registration, OTA exchanges,\n"
        "data channels and so on, with repeats folded. E marks one that failed, and W one\n"
        "with a warning. -V opens the levels below.",
    .options = FILE_OPTIONS | TAKES(OPTION_JSON) | TAKES(OPTION_TREE) | TAKES(OPTION_COLOUR),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
