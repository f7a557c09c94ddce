/*
 * The current directory, EF and application of one logical channel or remote application
 * (TS 102 221, 8.4). A zeroed selection knows nothing.
 */
#pragma once

#include "dissectors/core/applications.h"

#define PATH_LIMIT 5
#define LEARNED_SFI_LIMIT 48

/* In P1 of SELECT. */
#define SELECT_BY_ID 0x00
#define SELECT_BY_NAME 0x04

/* By convention, an identifier's first byte gives its kind and level (TS 51.011, 6.2). */
enum id_prefix {
    EF_UNDER_MF = 0x2f,
    FIRST_LEVEL_DF = 0x7f,
    FIRST_LEVEL_EF = 0x6f,
    SECOND_LEVEL_DF = 0x5f,
    SECOND_LEVEL_EF = 0x4f,
};

struct directory {
    const struct card_file *root; /* the MF or an ADF; null if the way to here was not seen */
    uint16_t path[PATH_LIMIT];
    uint8_t depth;
    uint8_t instance; /* tells the ADFs of one kind apart, as two USIMs; zero for the first */
};

enum file_kind {
    KIND_UNKNOWN,
    KIND_EF,
    KIND_DF,
};

struct selection {
    struct directory directory;
    const struct card_file *application;
    const struct card_file *ef_file; /* its entry in the tables, or null */
    struct aid aid;                  /* of the application; empty if not known */
    uint32_t row;                    /* of the SELECT behind the EF, or of its script; else zero */
    uint16_t ef;
    uint8_t instance; /* of the application */
    uint8_t record;   /* the record pointer; zero if it is not set */
    bool has_lost_record;
    bool has_ef;
    bool ef_may_be_df; /* neither the card nor the tables said which it is */
    bool application_assumed;
    bool uncertain; /* the place rests on an assumption, or a frame was lost since */
};

/* Short file identifiers that the card gave in an FCP, and that the tables do not. */
struct learned_sfis {
    struct learned_sfi {
        struct directory directory;
        uint16_t id; /* zero where the SFI is not the one of the tables' file */
        uint8_t sfi;
    } entries[LEARNED_SFI_LIMIT];
    size_t count; /* of all that were ever learned; the oldest are overwritten */
};

void selection_enter_master(struct selection *selection);
void selection_enter_application(struct selection *selection, struct bytes aid);

/* Goes to an ADF that its identifier names, which does not make it the active application. */
void selection_enter_adf(struct selection *selection, const struct card_file *root,
                         uint8_t instance);

/* Goes to the ADF of the active application, as the identifier 7FFF does. */
void selection_enter_current_application(struct selection *selection);
void selection_enter_parent(struct selection *selection);

/* Goes to a child of the current directory. `kind` is what the card said about it, if anything. */
void selection_enter_child(struct selection *selection, uint16_t id, enum file_kind kind);

/* Goes to any file that a bare identifier reaches: a child, the parent, a sibling DF or the MF. */
void selection_enter_by_id(struct selection *selection, uint16_t id, enum file_kind kind);

/* For the class A0, which has no applications, so that an identifier says more by itself. */
void selection_guess_gsm_directory(struct selection *selection, uint16_t id);

/* The same on a UICC, for an EF whose identifier has one meaning in the usual directories. */
void selection_guess_uicc_directory(struct selection *selection, uint16_t id);

/* Selects the EF with this SFI in the current directory; if it is not known, no EF is. */
void selection_enter_sfi(struct selection *selection, const struct learned_sfis *sfis, uint8_t sfi);
void selection_learn_sfi(const struct selection *selection, struct learned_sfis *sfis, uint8_t sfi);

/* The card says that the EF has no SFI, whatever the tables give it. */
void selection_deny_sfi(const struct selection *selection, struct learned_sfis *sfis);

/* The current EF's name, or "EF 6F99". */
void selection_add_name(const struct selection *selection, struct text *out);

/* Until a selection by AID is seen, 7FFF is taken for the USIM, and marked as uncertain. */
void selection_assume_usim(struct selection *selection);

/* Some file was selected, and we do not know which. The application stays. */
void selection_lose_file(struct selection *selection);

/* The tables' entries for the current directory and EF, or null. */
const struct card_file *selection_directory(const struct selection *selection);
const struct card_file *selection_ef(const struct selection *selection);

/* "MF/DF.TELECOM/5F3A/4F3A", with "?" for a start that was not seen. */
void selection_add_path(const struct selection *selection, struct text *out);
