/* The card's files, as far as the trace has shown them. It outlasts a reset. */
#pragma once

#include "dissectors/core/apdu.h"

struct file_shape {
    size_t size; /* zero if not known, as are the others */
    size_t record_length;
    size_t records;
    bool is_cyclic;
};

/* "5 records of 16 bytes". */
void shape_describe(struct file_shape shape, struct text *out);

struct known_file {
    struct selection place;
    struct file_shape shape;
    unsigned generation; /* when the card last gave its shape */
};

enum part_kind {
    PART_BODY,
    PART_RECORD,
    PART_OBJECT,
};

struct part {
    enum part_kind kind;
    uint32_t number; /* of the record, or the object's tag */
};

struct known_part {
    struct part part;
    uint64_t row; /* in which these bytes were first seen */
    uint64_t written_row;
    bool is_written_remotely;
    bool is_unconfirmed; /* the card's answer to the write was not seen */
    size_t first_change; /* one past the first known byte that the write changed; else zero */
    uint32_t tar;
    unsigned mark; /* of the dry run that wrote it */
    unsigned doubts;
    unsigned resets;
    unsigned generation;
    bool is_uncertain;
    size_t size;
};

enum byte_knowledge {
    BYTE_UNKNOWN,
    BYTE_SEEN,
    BYTE_WRITTEN, /* and the card has had no chance to change it up to the part's row */
};

/* A part's bytes, and how each is known. */
struct image {
    const struct known_part *about; /* null if nothing is known */
    struct bytes bytes;
    const uint8_t *is_known;
};

/* Whether the selection names one EF that can be told from every other. */
bool model_can_place(const struct selection *place);

/* Tells the EF from every other. Its low 24 bits are zero. */
uint64_t model_file_key(const struct selection *place);

/* A file that the tables lack is as its directory is. */
static inline bool model_is_static(const struct selection *place)
{
    const struct card_file *file =
        place->has_ef && place->ef_file ? place->ef_file : selection_directory(place);

    return file && file->is_static;
}

/* It rises whenever the card may change this file by itself. */
static inline unsigned model_generation(const struct card_state *card,
                                        const struct selection *place)
{
    return model_is_static(place) ? card->applet_calls : card->generation;
}

/* Null if the file has not been seen. */
const struct known_file *model_file(const struct card_state *card, const struct selection *place);
const struct known_file *model_file_at(const struct card_state *card, size_t position);

/* Notes that the EF exists. The shape may be null. */
void model_note_file(struct card_state *card, const struct selection *place,
                     const struct file_shape *shape);
void model_drop_file(struct card_state *card, const struct selection *place);
void model_forget_contents(struct card_state *card, const struct selection *place);

/* Gives an EF that the tables lack the kind that the card has listed it as. */
void model_recognise(const struct card_state *card, struct selection *place);

struct image model_image(const struct card_state *card, const struct selection *place,
                         struct part part);

/* The same in the contents that a dry run has written. */
struct image model_image_in(struct map contents, const struct selection *place, struct part part);

/* The file's parts in order, from position zero. */
struct image model_image_at(const struct card_state *card, const struct selection *place,
                            size_t position);

/* Takes bytes that the command read or wrote in the file. */
void model_store(const struct apdu *apdu, const struct selection *place, struct part part,
                 size_t offset, struct bytes bytes, bool is_write);

/* Makes room for a new first record of a cyclic file. */
void model_rotate(struct card_state *card, const struct selection *place);

/* The run of known bytes around or after an offset; it is empty if there is none. */
struct bytes image_run(const struct image *image, size_t around, size_t *start);

/* The place of the first known byte that these, from `at` on, contradict; or SIZE_MAX. */
size_t image_first_difference(const struct image *image, size_t at, struct cursor bytes);
