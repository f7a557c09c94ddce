/* The card management commands (GlobalPlatform 2.3.1, 11; TS 102 226, 8; TS 23.048, annex A). */
#pragma once

#include "decode/tlv.h"
#include "dissectors/core/tar.h"

/* In P1 of INSTALL. */
enum purpose {
    FOR_LOAD = 0x02,
    FOR_INSTALL = 0x04,
    FOR_SELECTABLE = 0x08,
    FOR_EXTRADITION = 0x10,
    FOR_PERSONALIZATION = 0x20,
    FOR_REGISTRY_UPDATE = 0x40,
};

/* In P1 of LOAD and STORE DATA. */
#define LAST_BLOCK 0x80

void install_dissect(struct apdu *apdu);
void load_dissect(struct apdu *apdu);
void delete_dissect(struct apdu *apdu);
void get_status_dissect(struct apdu *apdu);
void set_status_dissect(struct apdu *apdu);
void get_data_dissect(struct apdu *apdu);
void store_data_dissect(struct apdu *apdu);
void put_key_dissect(struct apdu *apdu);
bool put_key_is_whole(struct cursor data);

/* What several of them share. */

#define AID(name, label, ...) BYTES(name, label, __VA_ARGS__, .describe = file_describe_aid)

void gp_describe_privileges(const struct node *node, struct text *out);

/* What the `gp.*` nodes below `data` say of the application with this AID, and its TARs. */
struct installed install_application(const struct node *data, struct cursor aid, uint64_t row);
struct cursor install_tars(const struct node *data, struct cursor aid);

/* The receipt that DELETE, INSTALL and LOAD may return (11.1.6). */
void gp_add_confirmation(struct apdu *apdu);

extern const struct value_name KEY_TYPES[];
extern const struct tlv_kind DATA_OBJECTS[], TOKEN_OBJECTS[], INSTALL_PARAMETERS[],
    SYSTEM_PARAMETERS[], UICC_PARAMETERS[];

/* card_data.c */
#define PRODUCTION_DATA_SIZE 42
extern const struct tlv_kind RECOGNITION_DATA[];
void gp_dissect_production(struct node *node, struct cursor *in);

/* Returns false, and adds nothing, unless the FCI is that of a security domain. */
bool gp_add_domain_information(struct node *parent, const struct tlv *fci);

/* access_rules.c */
extern const struct tlv_kind ACCESS_RULES[];

/* Each returns false, and adds nothing, for a command on anything else. */
bool access_rules_dissect_get(struct apdu *apdu, struct node *wanted);
bool access_rules_dissect_store(struct apdu *apdu, struct cursor whole);
