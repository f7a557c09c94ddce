/* The list: one line for each row. */
#include <stdio.h>
#include <time.h>

#include "dissectors/core/commands.h"
#include "tui/ui.h"

#define TITLE_WIDTH 18
#define STATUS_WIDTH 4
#define TIME_WIDTH 9
#define CLOCK_WIDTH 12
#define WIDTH_FOR_TIME 100
#define WIDTH_FOR_DURATION 130
#define FRAME_BYTES_SHOWN 5

static const enum style LAYER_STYLES[] = {
    [LAYER_LINE] = STYLE_LINE_EVENT,
    [LAYER_COMMAND] = STYLE_BOLD,
    [LAYER_TOOLKIT] = STYLE_TOOLKIT,
    [LAYER_SECURE] = STYLE_SECURE,
};

/* They tell the severity without colour. */
static const char *const MARKS[] = {" ", "i", "W", "E"};

static void write_right_aligned(struct pen *pen, size_t width, struct text *text)
{
    pen_move_to(pen, pen->x + width - size_min(width, text->size));
    pen_write(pen, STYLE_DIM, text_string(text));
    pen_write(pen, STYLE_PLAIN, " ");
    text_cut(text, 0);
}

static void add_duration(uint64_t microseconds, struct text *out)
{
    if (microseconds)
        text_format(out, "%.1f ms", (double)microseconds / 1000);
}

static void add_clock(int64_t time, struct text *out)
{
    time_t seconds = (time_t)(time / NANOSECONDS_PER_SECOND);
    struct tm local;

    if (time >= 0 && localtime_r(&seconds, &local))
        text_format(out, "%02d:%02d:%02d.%03d", local.tm_hour, local.tm_min, local.tm_sec,
                    (int)(time % NANOSECONDS_PER_SECOND / 1000000));
}

/* A delta counts from the line above, as the user sees it. */
static void add_time(const struct ui *ui, const struct row *row, size_t place, struct text *out)
{
    size_t above = place ? place - 1 : 0;

    if (ui->time_mode == TIME_RESPONSE)
        add_duration(row_duration(row), out);
    else if (ui->time_mode == TIME_ABSOLUTE)
        add_clock(row_time(row), out);
    else if (ui->time_mode == TIME_DELTA)
        row_add_relative_time(row, trace_time(ui->trace, ui->lines.items[above].row), out);
    else
        row_add_relative_time(row, trace_start_time(ui->trace), out);
}

static void draw_numbers(const struct ui *ui, const struct row *row, size_t place, struct pen *pen)
{
    struct text cell = node_text(&row->dissection.tree->root);
    bool has_times = trace_start_time(ui->trace) != TIME_UNKNOWN;

    text_add_number(&cell, ui_row_count(ui));

    size_t number_width = cell.size;

    text_cut(&cell, 0);
    if (!ui->lines.items[place].frame)
        text_add_number(&cell, row->number);
    write_right_aligned(pen, number_width, &cell);
    if (has_times && (pen->end >= WIDTH_FOR_TIME || ui->wants_times)) {
        add_time(ui, row, place, &cell);
        write_right_aligned(pen, ui->time_mode == TIME_ABSOLUTE ? CLOCK_WIDTH : TIME_WIDTH, &cell);
    }
    if (trace_has_durations(ui->trace) && pen->end >= WIDTH_FOR_DURATION &&
        ui->time_mode != TIME_RESPONSE) {
        add_duration(row_duration(row), &cell);
        write_right_aligned(pen, TIME_WIDTH, &cell);
    }
    row_add_channel(row, &cell);
    write_right_aligned(pen, trace_tap_count(ui->trace) > 1 ? 4 : 1, &cell);
}

/* A frame's line has its header and its status word; the data may hold secrets. */
static void describe_frame(struct row *row, size_t index)
{
    const struct frame *frame = &row->exchange.frames[index];
    struct cursor in = cursor_over(frame->bytes);
    struct text title = node_text(&row->dissection.tree->root);
    struct text detail = title;
    struct text outcome = title;

    text_format(&title, "  frame %u", frame->number);
    if (frame_is_command(frame) && cursor_left(&in) >= HEADER_SIZE + STATUS_SIZE) {
        text_add_hex(&outcome, cursor_bytes(cursor_take_last(&in, STATUS_SIZE)));
        struct cursor header = in;

        command_add_name(command_header_read(&header), &detail);
        text_add(&detail, ", ");
        text_add_hex(&detail,
                     cursor_bytes(cursor_take(&in, size_min(cursor_left(&in), FRAME_BYTES_SHOWN))));
        text_add(&detail, ", ");
    }
    text_add_count(&detail, frame->bytes.size, "byte");
    row->exchange = (struct exchange){frame, .frame_count = 1};
    row->dissection = (struct dissection){row->dissection.tree,  title.data,
                                          detail.data,           text_string(&outcome),
                                          .channel = NO_CHANNEL, .layer = LAYER_COMMAND};
}

static void describe_run(struct row *row, size_t folded)
{
    struct text detail = node_text(&row->dissection.tree->root);

    text_format(&detail, "(x%zu) %s", folded + 1, row->dissection.detail);
    row->dissection.detail = detail.data;
}

/* "9113 OK, 19 bytes to fetch" says nothing that the next row does not. */
static const char *routine_words(const char *outcome)
{
    static const char OK[] = " OK, ";

    return strlen(outcome) > STATUS_WIDTH && strncmp(outcome + STATUS_WIDTH, OK, strlen(OK)) == 0
               ? outcome + STATUS_WIDTH + strlen(OK)
               : NULL;
}

/* "SMS-PP > OTA B00000 .." from "OTA" on. */
static const char *without_bearer(const char *detail)
{
    const char *end = detail + strcspn(detail, " ");

    return strncmp(end, " > ", strlen(" > ")) == 0 ? end + strlen(" > ") : detail;
}

/* A good status word keeps the last column, and its words give way to the detail. */
static void draw_words(const struct dissection *it, enum style style, struct pen pen)
{
    const char *routine = routine_words(it->outcome);
    size_t end = pen.end;
    size_t room = end - size_min(pen.x + 1, end);
    size_t spare = room - size_min(draw_width(it->detail), room);
    size_t width =
        routine ? STATUS_WIDTH : size_min(draw_width(it->outcome), size_max(spare, room * 2 / 3));
    char status[STATUS_WIDTH + 1];

    snprintf(status, sizeof status, "%.*s", STATUS_WIDTH, it->outcome);
    pen.end -= size_min(width + 1, end - pen.x);
    pen_write(&pen, style,
              style == STYLE_ERROR && spare <= width ? without_bearer(it->detail) : it->detail);
    if (routine && spare >= strlen(routine) + STATUS_WIDTH + 2) {
        pen_move_to(&pen, pen.end - strlen(routine));
        pen_write(&pen, STYLE_DIM, routine);
    }
    pen.end = end;
    pen_move_to(&pen, end - size_min(width, end));
    pen_write(&pen, it->failed && !routine ? STYLE_ERROR : STYLE_PLAIN,
              routine ? status : it->outcome);
}

static void draw_row(const struct ui *ui, const struct row *row, size_t place, struct pen pen)
{
    const struct dissection *it = &row->dissection;
    struct list_line line = ui->lines.items[place];
    enum severity severity = line.frame ? SEVERITY_NONE : finding_worst(it->tree);
    bool is_wrong = severity == SEVERITY_ERROR || (it->failed && it->layer >= LAYER_TOOLKIT);

    pen_write(&pen, ui_severity_style(severity), MARKS[severity]);
    pen_write(&pen, STYLE_BOLD,
              !line.frame && notes_is_marked(ui, line.row) ? "*"
              : row_comment(row)                           ? "#"
                                                           : " ");
    steps_draw_cell(ui, line.frame ? 0 : row->number, &pen);
    draw_numbers(ui, row, place, &pen);

    size_t detail_start = pen.x + TITLE_WIDTH;

    pen_write(&pen, LAYER_STYLES[it->layer], it->title);
    pen_move_to(&pen, size_max(detail_start, pen.x + 1));
    draw_words(it, is_wrong ? STYLE_ERROR : STYLE_PLAIN, pen);
}

static void draw(struct ui *ui, struct area area)
{
    size_t count = ui->lines.count;
    struct arena arena = {0};

    scroller_fit(&ui->list, count, area.height);
    ui->list.area = area;
    if (!count) {
        struct pen pen = pen_at(area, 0, STYLE_PLAIN);

        pen_write(&pen, STYLE_DIM,
                  ui_row_count(ui) ? " No row passes the filter"
                  : ui->loading    ? " Waiting for card traffic"
                                   : " No card traffic");
    }
    for (size_t place = ui->list.top; place < size_min(count, ui->list.top + area.height);
         place++) {
        struct list_line line = ui->lines.items[place];
        struct row row = trace_row(ui->trace, line.row, &arena);
        enum style style = place == ui->list.cursor ? ui_cursor_style(ui, &LIST_PANE) : STYLE_PLAIN;

        if (line.frame)
            describe_frame(&row, line.frame - 1);
        else if (listing_folded(&ui->lines, place))
            describe_run(&row, listing_folded(&ui->lines, place));
        draw_row(ui, &row, place, pen_at(area, place - ui->list.top, style));
        arena_clear(&arena);
    }
    arena_free(&arena);
}

/* In a narrow window the first press only brings the times in. */
static void change_time_mode(struct ui *ui)
{
    static const char *const MODES[TIME_MODES] = {"since the first row", "of the day",
                                                  "since the line above", "that the card took"};

    if (trace_start_time(ui->trace) == TIME_UNKNOWN) {
        text_add(&ui->message, "The source gives no times");
        return;
    }
    if (ui->wants_times || ui->list.area.width >= WIDTH_FOR_TIME)
        ui->time_mode =
            (ui->time_mode + 1) % (trace_has_durations(ui->trace) ? TIME_MODES : TIME_RESPONSE);
    ui->wants_times = true;
    text_format(&ui->message, "Time %s", MODES[ui->time_mode]);
}

static bool move(struct ui *ui, enum action action)
{
    if (action == ACTION_CLICK ? !scroller_click(&ui->list, ui->pointer, ui->lines.count)
                               : !scroller_move(&ui->list, action, ui->lines.count))
        return false;
    ui->is_following = action == ACTION_LAST && (ui->source->is_live || ui->is_following);
    if (ui->lines.count)
        ui_select_row(ui, ui->lines.items[ui->list.cursor].row);
    return true;
}

static bool act(struct ui *ui, enum action action)
{
    if (action == ACTION_OPEN || action == ACTION_RIGHT) {
        ui->focus = &TREE_PANE;
        ui->is_following = false;
    } else if (action == ACTION_TIME) {
        change_time_mode(ui);
    } else if (action == ACTION_FOLD_RUNS) {
        ui->lines.shows_runs = !ui->lines.shows_runs;
        ui_list_again(ui);
    } else if (action == ACTION_EXPAND && ui->row.number) {
        ui_select_row(ui, listing_toggle(&ui->lines, ui->trace, ui->list.cursor,
                                         ui->row.exchange.frame_count));
    } else {
        return move(ui, action);
    }
    return true;
}

const struct view LIST_PANE = {draw, act, .title = "List"};
