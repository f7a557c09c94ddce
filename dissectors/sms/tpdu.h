/* The six kinds of TPDU of the short message service (TS 23.040, 9.2.2). */
#pragma once

#include "decode/codecs.h"
#include "dissectors/codings/messages.h"
#include "dissectors/sms/header.h"

/* What the TPDU does not say about itself. */
enum sms_option {
    SMS_FROM_NETWORK = 0,
    SMS_TO_NETWORK = 1,
    SMS_PADDED = 2,   /* it lies in a record, and the bytes after it mean nothing */
    SMS_UNPACKED = 4, /* the terminal is yet to pack its text */
};

struct sms {
    struct node *node;
    bool is_message; /* a whole DELIVER or SUBMIT */
    const struct node *address;
    struct node *protocol;
    struct node *coding;
    struct sms_header header;
    struct cursor body; /* the user data after the header */
    const struct node *text;
};

struct sms sms_dissect(struct node *parent, struct cursor in, unsigned options);

/* A record of EF.SMS (TS 31.102, 4.2.25). */
struct sms sms_dissect_record(struct node *parent, struct cursor in);

/* The same, and the TPDU in a record of EF.SMSR, for the tree alone. */
void sms_add_record(struct node *parent, struct cursor in);
void sms_add_status_report(struct node *parent, struct cursor in);
