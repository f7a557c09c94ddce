/* The five procedures of MANAGE SECURE CHANNEL, each on its whole command and response. */
#pragma once

#include "decode/tlv.h"
#include "dissectors/core/apdu.h"

enum procedure_code {
    PROCEDURE_ENDPOINTS,
    PROCEDURE_MASTER,
    PROCEDURE_CONNECTION,
    PROCEDURE_START,
    PROCEDURE_TERMINATE,
};

enum sa_tag {
    CARD_ID = 0x81,
    ENDPOINT_TAG = 0x82,
    TERMINAL = 0x83,
    APPLICATION = 0x86,
    KEY_AGREEMENT = 0x87,
    MASTER_ID = 0x88,
    ALGORITHMS = 0x89,
    TERMINAL_NONCE = 0x8a,
    CONNECTION_ID = 0x8b,
    CARD_NONCE = 0x8c,
    CONTAINER_SIZE = 0x8e,
};

struct endpoint {
    uint8_t key_agreements;
    uint8_t container_size;
};

struct procedure_data {
    struct apdu *apdu;
    enum procedure_code code;
    struct cursor request; /* the objects inside the outer one; failed if they were not seen */
    struct cursor answer;  /* likewise */
    struct node *node;     /* has the nodes of whichever has just become whole */
};

struct procedure {
    enum procedure_code code;
    const char *name;
    void (*request)(const struct procedure_data *data);
    void (*answer)(const struct procedure_data *data);
};

static inline struct cursor asked(const struct procedure_data *it, enum sa_tag tag)
{
    return tlv_find(it->request, TLV_BER, tag);
}

static inline struct cursor answered(const struct procedure_data *it, enum sa_tag tag)
{
    return tlv_find(it->answer, TLV_BER, tag);
}

static inline bool is_platform(struct cursor aid)
{
    return bytes_equal(cursor_bytes(aid), (struct bytes){(const uint8_t *)"platform", 8});
}

static inline const struct endpoint *endpoint_of(const struct procedure_data *it, uint64_t key)
{
    return map_find(*apdu_map(it->apdu, MAP_ENDPOINTS), key);
}

/* Null for an unknown one. */
const struct procedure *procedure_of(uint8_t p1);

/* The objects that its request and its answer may hold. */
extern const struct tlv_kind SA_OBJECTS[], END_OBJECTS[];

extern const struct rule RULE_SC_REQUEST, RULE_SC_ANSWER, RULE_SC_MAC;
