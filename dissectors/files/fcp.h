/* What SELECT and STATUS return: an FCP (TS 102 221, 11.1.1.3), or a SIM's fixed layout. */
#pragma once

#include "dissectors/files/model.h"

#define FCP_TEMPLATE 0x62

struct file_facts {
    enum file_kind kind;
    uint16_t id; /* zero if not given */
    struct cursor aid;
    uint8_t sfi;       /* zero for none */
    bool sfi_is_given; /* as against implied by the identifier */
    struct file_shape shape;
    struct text summary;
};

/* Dissects the command's response data, if it has any. */
struct file_facts fcp_dissect(struct apdu *apdu);

/* A SIM's response (TS 51.011, 9.2.1). A terminal may get any first part of it. */
void sim_response_dissect(struct apdu *apdu, struct file_facts *facts);

/* Sets the shape, and puts it in words. */
void facts_set_shape(struct file_facts *facts, struct file_shape shape);

/* The same for a template anywhere. */
struct file_facts fcp_dissect_template(struct node *parent, struct cursor in);
