/* GSMTAP version 2, type SIM: datagrams to frames. */
#pragma once

#include "capture/network.h"

#define GSMTAP_VERSION 2
#define GSMTAP_HEADER_SIZE 16
#define GSMTAP_TYPE_SIM 4

enum gsmtap_sub_type {
    GSMTAP_EXCHANGE,
    GSMTAP_ATR,
    GSMTAP_PPS_REQUEST,
    GSMTAP_PPS_RESPONSE,
    GSMTAP_TPDU_HEADER,
    GSMTAP_COMMAND_BODY,
    GSMTAP_RESPONSE_BODY,
    GSMTAP_STATUS_WORD,
};

bool gsmtap_is_sim(struct bytes payload);

/* The tap of a sender: its interface, address and port. */
bool gsmtap_tap(struct source *source, uint32_t interface, const struct datagram *datagram,
                uint16_t *tap);

/* What is not SIM traffic goes to the skipped. */
struct gsmtap_reader *gsmtap_reader_new(struct source *source, struct skipped *skipped);
void gsmtap_reader_take(struct gsmtap_reader *reader, const struct packet *packet,
                        const struct datagram *datagram);
void gsmtap_reader_finish(struct gsmtap_reader *reader);
void gsmtap_reader_free(struct gsmtap_reader *reader);
