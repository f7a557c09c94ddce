/* Who a toolkit application reference belongs to (TS 101 220, annex D), or was given to. */
#pragma once

#include "dissectors/core/apdu.h"

#define AID_LIMIT 16

#define TAR_SIZE ((size_t)3)
#define TAR_IN_AID 12
#define TAR_OF_FILES 0xb00000
#define TAR_OF_CARD_MANAGER 0x000000

/* From here on are the numbers that stand for applications which only an AID names. */
#define TAR_UNNAMED 0x1000000U

enum tar_application {
    TAR_OTHER,
    TAR_CARD_MANAGER,
    TAR_FILES,     /* remote file management that starts in the MF */
    TAR_ADF_FILES, /* remote file management that starts in an ADF */
};

/* What an INSTALL said about the application that has a TAR. */
struct installed {
    uint64_t row;
    unsigned doubts;
    bool is_confirmed; /* the card's answer to it was seen */
    uint8_t aid[AID_LIMIT];
    size_t aid_size;
    uint8_t least_spi; /* the minimum security level, as a first SPI byte */
    bool is_security_domain;
    bool manages_files; /* from the MF, or from this ADF */
    struct aid adf;
};

void tar_assign(struct card_state *card, uint32_t tar, const struct installed *application);

/* Frees the TARs of an application that was deleted. */
void tar_release(struct card_state *card, struct bytes aid);

/* Null if the trace has not shown its installation. */
const struct installed *tar_installed(const struct card_state *card, uint32_t tar);

/* The TAR of the application with this AID, which may be empty, or a number in its place. */
uint32_t tar_of_application(const struct card_state *card, struct bytes aid,
                            bool is_security_domain);

enum tar_application tar_application(const struct card_state *card, uint32_t tar);

/* Whether annex D keeps it for scripts in that format. */
bool tar_is_for_compact_format(uint32_t tar);
bool tar_is_for_expanded_format(uint32_t tar);

void tar_describe(const struct node *node, struct text *out);
