/* The UI's state, and the interface of its views and panes. */
#pragma once

#include "analysis/counts.h"
#include "analysis/filter/search.h"
#include "analysis/report.h"
#include "analysis/scr/align.h"
#include "analysis/story/story.h"
#include "capture/source.h"
#include "tui/listing.h"
#include "tui/prompt.h"
#include "tui/scroller.h"
#include "tui/tui.h"

#define TOGGLE_LIMIT 64
#define TRAIL_LIMIT 64
#define VIEW_COUNT 9

/* A view fills the screen between the two bars; a pane is a view that fills part of one. */
struct view {
    void (*draw)(struct ui *ui, struct area area);

    /* Returns whether it used the action. */
    bool (*act)(struct ui *ui, enum action action);
    const char *title;

    /* Called on entering it, and when the counts have caught up. May be null. */
    void (*fill)(struct ui *ui, struct report *report);
    bool needs_counts;
    bool needs_whole_trace;
    bool has_long_lines;
};

/* In the order of their keys, from 1. */
extern const struct view *const VIEWS[VIEW_COUNT];

extern const struct view MAIN_VIEW, FLOW_VIEW, CARD_VIEW, FINDINGS_VIEW, KEYS_VIEW, STATISTICS_VIEW,
    DIFF_VIEW, STEPS_VIEW, STORY_VIEW, HELP_VIEW, LIST_PANE, TREE_PANE, HEX_PANE;

struct tree_line {
    const struct node *node;
    const struct finding *finding; /* null for a field's own line */
    const char *text;
    size_t depth;
    bool continues; /* the line before */
    uint64_t row;   /* that a finding's line leads to; else zero */
};

struct tree_pane {
    struct scroller scroller;
    struct tree_line *lines;
    size_t count;
    size_t capacity;
    size_t width;
    struct arena arena;

    /* Fields that the user folded or unfolded. They stay so from row to row. */
    const struct field *toggled[TOGGLE_LIMIT];
    size_t toggled_count;
};

struct hex_pane {
    struct scroller scroller;
    const struct buffer *buffer;
    const struct node *followed; /* the node that the window was last moved to */
    size_t per_line;
};

struct outline {
    struct report report;
    struct scroller scroller;
    size_t *shown; /* the report's lines that are not folded away */
    size_t count;
    size_t capacity;
};

struct flow_view {
    struct scroller scroller;
    uint32_t *rows; /* of the dialogue; null for the whole list */
    size_t count;
};

struct ui_keys {
    const struct key_ring *ring;
    struct key_ring *own; /* the ring, once the UI has loaded one itself */
    const char **files;
    size_t file_count;
    size_t file_capacity;
    struct text typed; /* as a key file, in the arena */
    struct arena arena;
};

struct ui_story {
    struct tale tale;
    size_t told_rows; /* one more than the rows that it tells of; zero before the first telling */
    bool is_final;
    int64_t next_telling; /* it is not told anew before then, in steady milliseconds */
    struct map unfolded;
    uint64_t *keys; /* in that map, for each line of the view */
    size_t key_capacity;
};

enum time_mode {
    TIME_RELATIVE,
    TIME_ABSOLUTE,
    TIME_DELTA,
    TIME_RESPONSE,
    TIME_MODES
};

struct progress {
    const char *title; /* null when there is no work */
    uint64_t done;
    uint64_t all;
};

struct ui {
    const struct tui_options *options;
    struct source *source;
    struct trace *trace;
    struct ui_keys keys;
    struct render_options how;
    bool loading;
    bool is_whole;    /* all is read and deciphered, and the steps are judged */
    bool was_stopped; /* before the file's end */
    bool quitting;
    bool is_following; /* the newest row is selected as it comes */
    bool is_paused;
    size_t rows_at_pause;

    const struct view *view;
    const struct view *focus; /* among the main view's panes */
    bool is_zoomed;           /* that pane has the whole view */
    struct listing lines;
    struct scroller list;
    enum time_mode time_mode;
    bool wants_times; /* even in a narrow window */
    struct scroller help;
    struct tree_pane tree;
    struct hex_pane hex;
    struct outline outline;
    struct flow_view flow;
    struct counts counts;
    struct review *review; /* null until the trace is whole */
    struct ui_story story;
    struct trace *good; /* to compare with, or null */
    const char *good_name;
    bool is_strict;

    struct row row; /* the selected one; its number is zero while there is none */
    struct arena row_arena;
    uint64_t wanted_row;         /* to be selected once it is listed */
    uint64_t trail[TRAIL_LIMIT]; /* the rows that were jumped from, the last first */

    struct map marks;
    bool has_unsaved_comments;
    size_t saved_rows;
    char save_scope;
    struct text save_path;

    struct pointer pointer;
    struct prompt prompt;
    struct text message; /* stands in for the key bar until the next key */
    struct text filter_text;
    struct history filter_history;
    struct text search_text;
    struct history search_history;
    struct search search;
};

/* ui.c */
size_t ui_row_count(const struct ui *ui);

/* Gives the row a line, if it is folded or filtered away. */
void ui_select_row(struct ui *ui, size_t index);
void ui_unselect(struct ui *ui);

/* Deciphering, searching, listing and counting run in steps, between keys. */
struct progress ui_progress(const struct ui *ui);
void ui_work(struct ui *ui, int64_t milliseconds);
void ui_list_again(struct ui *ui);
void ui_use_keys(struct ui *ui, const struct key_ring *keys);

/* A path as the user typed it, with "~/" for the home directory. */
void ui_add_path(const char *typed, struct text *out);
void ui_act(struct ui *ui, enum action action);
void ui_take_key(struct ui *ui, struct keystroke key);
void ui_free(struct ui *ui);

/* headings.c */
enum style ui_cursor_style(const struct ui *ui, const struct view *pane);
enum style ui_severity_style(enum severity severity);

/* Draws a pane's heading, and returns the rest of its area. */
struct area ui_begin_pane(const struct ui *ui, const struct view *pane, const char *title,
                          struct area area, struct pen *heading);

/* The same with the tabs of the views. */
struct area ui_begin_view(const struct ui *ui, struct area area);

/* screen.c */
void screen_draw(struct ui *ui);

/* main_view.c */
void main_view_focus_pointer(struct ui *ui);

/* outline.c */
void outline_fill(struct ui *ui);

/* Puts the cursor on the line that leads to the selected row, or else on the first error. */
void outline_find_place(struct ui *ui);
void outline_draw(struct ui *ui, struct area area);
bool outline_act(struct ui *ui, enum action action);

/* filtering.c. An empty text ends the filter, and cannot fail. */
bool filtering_set(struct ui *ui, const char *text, struct filter_error *error);
bool filtering_act(struct ui *ui, enum action action);

/* jumps.c */
void jump_to(struct ui *ui, uint64_t number);
bool jump_act(struct ui *ui, enum action action);

/* notes.c */
bool notes_is_marked(const struct ui *ui, size_t index);
bool notes_act(struct ui *ui, enum action action);

/* findings_view.c */
void findings_add_rows(const struct tally *tally, size_t depth, struct report *report);

/* steps_view.c. The cell is blank for the row zero, and absent without scripts. */
void steps_judge(struct ui *ui);

/* On the party that is being judged, or else the story's. */
const struct verdict *steps_verdict(const struct ui *ui);

/* Where one party is judged, what was provoked marks no episode. */
enum severity steps_episode_severity(const struct ui *ui, const struct episode *episode);
void steps_draw_cell(const struct ui *ui, uint64_t row, struct pen *pen);

/* story_view.c. It tells the story anew if rows have come, and says whether it did. */
bool story_view_update(struct ui *ui);
void story_view_find_place(struct ui *ui);
void story_view_forget(struct ui_story *story);

/* episodes.c. It draws the lines above the list, and returns the rest of the area. */
struct area episodes_draw_heading(struct ui *ui, struct area area);
bool episodes_act(struct ui *ui, enum action action);

/* keys_view.c */
void keys_add_file(struct ui_keys *keys, const char *path);
void keys_free(struct ui_keys *keys);

/* find.c. A search runs in steps, between keys, while `search.left` is above zero. */
bool find_act(struct ui *ui, enum action action);
void find_step(struct ui *ui);

/* tree_pane.c */
const struct node *tree_pane_node(const struct ui *ui);
void tree_pane_show_row(struct ui *ui, const struct field *cursor_field);
void tree_pane_reveal(struct ui *ui, const struct node *node);
