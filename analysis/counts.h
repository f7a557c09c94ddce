/* Counts what a trace holds, row by row, in bounded memory. */
#pragma once

#include "analysis/row.h"

#define ROWS_LISTED 500
#define TIME_CLASSES 10
#define ACTIVITY_SLOTS 24

enum tally_kind {
    TALLY_COMMANDS,
    TALLY_STATUS_WORDS,
    TALLY_FILES,
    TALLY_RULES,
    TALLY_MISSING_KEYS,
    TALLY_USED_KEYS,
    TALLY_KINDS
};

struct tally {
    const char *name;
    const char *note; /* a status word's meaning; a rule's clause */
    enum severity severity;
    uint64_t count;
    uint64_t failures;
    uint64_t first_row;

    uint64_t timed; /* how many have a duration */
    uint64_t total_microseconds;
    uint64_t longest_microseconds;
    uint64_t slowest_row;

    struct occurrence {
        uint64_t row;
        const char *text;
    } * occurrences; /* the first ones, of a rule or a missing key */
    size_t listed;
    size_t capacity;
};

struct tallies {
    struct map positions; /* by the name's hash */
    struct tally *items;
    size_t count;
    size_t capacity;
};

/* Zeroed, it is empty. */
struct counts {
    struct tallies tallies[TALLY_KINDS];
    uint64_t rows;
    uint64_t time_classes[TIME_CLASSES];

    /* The slots double in length as the trace outgrows them. */
    struct activity {
        uint64_t rows;
        uint64_t first_row;
    } activity[ACTIVITY_SLOTS];
    uint64_t slot_milliseconds; /* zero until a row has had a time */
    int64_t start_time;
    struct arena arena;
};

/* The upper ends of the time classes but the last, in milliseconds. */
extern const unsigned TIME_CLASS_ENDS[TIME_CLASSES - 1];

void counts_add(struct counts *counts, const struct row *row);
void counts_free(struct counts *counts);

/* Null if nothing of that name was counted. */
const struct tally *counts_find(const struct counts *counts, enum tally_kind kind,
                                const char *name);

/* A copy that ends with a null name: the most severe first, and then the most frequent. */
struct tally *counts_sorted(const struct counts *counts, enum tally_kind kind, struct arena *arena);

/* The name under which a loaded key set's uses are counted. */
void counts_add_key_name(const struct key_set *set, struct text *out);
