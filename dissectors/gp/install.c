/* INSTALL (GlobalPlatform, 11.5). */
#include "dissectors/core/event.h"
#include "dissectors/core/tar.h"
#include "dissectors/gp/gp.h"

#define PRIVILEGE_DOMAIN 0x80
#define MINIMUM_SPI 0x01

#define LOAD_FILE AID("gp.load_file", "Load file", AFTER_LENGTH)
#define DOMAIN_AID AID("gp.domain", "Security domain", AFTER_LENGTH)
#define PARAMETERS_AND_TOKEN                                                               \
    GROUP("gp.parameters", "Parameters", AFTER_BER_LENGTH, .objects = INSTALL_PARAMETERS), \
        BYTES("gp.token", "Token", AFTER_BER_LENGTH, .is_optional = true, PERSONAL)
#define APPLICATION_AND_REST                                                                    \
    AID("gp.module", "Module", AFTER_LENGTH), AID("gp.aid", "AID", AFTER_LENGTH),               \
        BYTES("gp.privileges", "Privileges", AFTER_LENGTH, .describe = gp_describe_privileges), \
        PARAMETERS_AND_TOKEN

/* Tables 11-42 to 11-47 have the same places, of which each leaves some empty. */
static const struct field TO_LOAD[] = {
    LOAD_FILE, DOMAIN_AID, BYTES("gp.hash", "Load file's hash", AFTER_LENGTH), PARAMETERS_AND_TOKEN,
    {0},
};
static const struct field TO_INSTALL[] = {LOAD_FILE, APPLICATION_AND_REST, {0}};
static const struct field TO_MOVE[] = {DOMAIN_AID, APPLICATION_AND_REST, {0}};
FIELD_TABLE(TO_LOAD);
FIELD_TABLE(TO_INSTALL);
FIELD_TABLE(TO_MOVE);

FIELD(PURPOSE, "gp.purpose", "For", FIELD_CODE,
      BIT_NAMES({FOR_LOAD, "load"}, {FOR_INSTALL, "install"}, {FOR_SELECTABLE, "make selectable"},
                {FOR_EXTRADITION, "extradition"}, {FOR_PERSONALIZATION, "personalization"},
                {FOR_REGISTRY_UPDATE, "registry update"}));

static uint8_t first_byte_of(const struct node *top, const char *name)
{
    const struct node *node = node_find(top, name);

    return node ? cursor_peek(node->range) : 0;
}

struct installed install_application(const struct node *data, struct cursor aid, uint64_t row)
{
    struct installed application = {
        .row = row,
        .aid_size = size_min(cursor_left(&aid), AID_LIMIT),
        .least_spi = first_byte_of(data, "gp.minimum.kind") == MINIMUM_SPI
                         ? first_byte_of(data, "gp.minimum.spi")
                         : 0,
        .is_security_domain = first_byte_of(data, "gp.privileges") & PRIVILEGE_DOMAIN,
    };

    memcpy(application.aid, cursor_bytes(aid).data, application.aid_size);
    return application;
}

/* Without a list, a toolkit application has the one in its AID (TS 102 226, 8.2.1.3.2.7). */
struct cursor install_tars(const struct node *data, struct cursor aid)
{
    const struct node *tars = node_find(data, "gp.tars");

    cursor_skip(&aid, TAR_IN_AID);
    if (tars)
        return tars->range;
    return node_find(data, "gp.toolkit.priority") ? cursor_take(&aid, TAR_SIZE) : NO_RANGE;
}

static void learn_tars(struct apdu *apdu, struct cursor aid)
{
    struct installed application = install_application(apdu->data_node, aid, apdu->context->row);

    application.doubts = apdu->context->card->doubts;
    application.is_confirmed = apdu->answered;
    for (struct cursor in = install_tars(apdu->data_node, aid); cursor_left(&in) >= TAR_SIZE;) {
        uint32_t tar = (uint32_t)cursor_number(&in, TAR_SIZE);

        text_format(&apdu->detail, ", TAR %06X", tar);
        if (apdu->done)
            tar_assign(apdu->context->card, tar, &application);
    }
}

void install_dissect(struct apdu *apdu)
{
    uint8_t purposes = apdu->header.p1;
    bool is_load = (purposes & FOR_LOAD) && apdu->header.p2 != 0x03;
    const struct field *members = is_load                                              ? TO_LOAD
                                  : purposes & (FOR_EXTRADITION | FOR_REGISTRY_UPDATE) ? TO_MOVE
                                                                                       : TO_INSTALL;
    struct cursor in = apdu->data;

    text_add(apdu_detail(apdu), "for");
    apdu_mention(apdu, add_node(apdu->node, &PURPOSE, apdu->p1->range));
    gp_add_confirmation(apdu);
    if (!cursor_left(&in))
        return;
    layout_add_members(apdu->data_node, members, &in);
    finding_if_short(apdu->data_node, &in);

    const struct node *subject = node_find(apdu->data_node, is_load ? "gp.load_file" : "gp.aid");

    if (!subject)
        return;
    text_add_hex(apdu_detail(apdu), cursor_bytes(subject->range));
    ANNOUNCE(apdu, EVENT_INSTALL, .aid = &subject->range);
    if (!is_load && (purposes & FOR_INSTALL))
        learn_tars(apdu, subject->range);
}
