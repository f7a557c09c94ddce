/* The files that the standards define, as a tree of tables. */
#pragma once

#include "decode/tree.h"

#define FILE_MF 0x3f00
#define FILE_CURRENT_APPLICATION 0x7fff
#define DF_TELECOM 0x7f10
#define DF_GSM 0x7f20
#define DF_DCS_1800 0x7f21

struct apdu;

/* A table of these ends with a null name. */
struct card_file {
    uint16_t id;
    const char *name;
    const struct field *body; /* the members of its contents, or of a record (body.h) */
    uint8_t sfi;              /* zero for none */
    uint8_t service;          /* of EF.UST, that the file belongs to alone; else zero */
    bool is_linear;           /* with none of these three, it is transparent */
    bool is_cyclic;
    bool holds_objects;
    bool holds_keys;                  /* its raw bytes are secret */
    bool uses_filler;                 /* FF is a value in it, so it is never empty */
    bool is_static;                   /* no applet changes it unless it is called */
    bool has_declared_needs;          /* as against those of a test specification */
    const uint16_t *needs;            /* for each enum file_use (files/rules.h); or null */
    const struct card_file *children; /* null for an EF */

    /* In the place of the summaries of its members. */
    void (*summarise)(const struct node *contents, struct text *out);

    /* Where the contents tell about the rest of the card. */
    void (*learn)(struct apdu *apdu, const struct node *contents);

    /* Where the card acts on a record that is written. */
    void (*take_write)(struct apdu *apdu);
};

/* dissectors/files/contents/ fills these in. */
extern const struct card_file MF, ADF_USIM, ADF_ISIM, ADF_PKCS15;

#define FILE_ROOT_COUNT 3
extern const struct card_file *const FILE_ROOTS[FILE_ROOT_COUNT];

/* An application that we do not know. It has no name of its own and no known files. */
extern const struct card_file ADF_OTHER;

/* A number from 1 to 4 that tells the MF and the three ADFs above apart. */
size_t file_root_number(const struct card_file *root);

/* For a directory whose files we do not know. */
extern const struct card_file NO_FILES[];

/* These take a null directory, and return null for a file that is not in the tables. */
const struct card_file *file_child(const struct card_file *directory, uint16_t id);
const struct card_file *file_child_by_sfi(const struct card_file *directory, uint8_t sfi);
