#include "dissectors/etsi_secure_channel/procedures.h"

#include "decode/tlv.h"
#include "dissectors/core/event.h"
#include "dissectors/etsi_secure_channel/containers.h"
#include "dissectors/etsi_secure_channel/schedule.h"

#define ENDPOINT_LIMIT 64

SHARED_RULE(RULE_SC_REQUEST, "sc.request", SEVERITY_ERROR, BLAME_TERMINAL,
            "TS 102 221, 11.1.20; TS 103 484-2, tests 6.2.2 to 6.2.4",
            "A set-up request lacks an object, or makes a choice that is not open");
SHARED_RULE(RULE_SC_ANSWER, "sc.answer", SEVERITY_ERROR, BLAME_CARD, "TS 102 221, 11.1.20",
            "A set-up answer lacks an object, or makes a choice that is not open");
SHARED_RULE(RULE_SC_MAC, "sc.mac-mismatch", SEVERITY_ERROR, BLAME_SPEAKER,
            "TS 103 484-2, RQ02_0215, RQ02_0224 and RQ06_0017",
            "CSAMAC, SSCMAC or the MAC of Terminate is wrong");

FIELD(MASTER_ROW, "sc.master_row", "Master SA of row", FIELD_NUMBER, .is_link = true);
FIELD(CONNECTION_ROW, "sc.connection_row", "Connection SA of row", FIELD_NUMBER, .is_link = true);
FIELD(SESSION, "sc.session", "Session", FIELD_NUMBER, .mask = 0xc0);

static struct card_state *card_of(const struct procedure_data *it)
{
    return it->apdu->context->card;
}

static void announce_step(const struct procedure_data *it, enum event_kind kind)
{
    ANNOUNCE(it->apdu, kind, .node = it->node, .association.procedure = it);
}

static void mention_id(const struct procedure_data *it, struct sa_value id)
{
    text_add_hex(apdu_detail(it->apdu), (struct bytes){id.data, 3});
    text_add(&it->apdu->detail, "..");
}

/* Reports an identifier, a nonce or a MAC that is not 16 bytes. */
static bool has_value(const struct procedure_data *it, struct cursor value, const char *name,
                      const struct rule *rule)
{
    if (cursor_left(&value) != SA_ID_SIZE)
        finding_add(it->node, rule, "%s must hold %s, of 16 bytes", finding_subject(it->node),
                    name);
    return cursor_left(&value) == SA_ID_SIZE;
}

static void take_endpoints(const struct procedure_data *it)
{
    struct map *map = apdu_map(it->apdu, MAP_ENDPOINTS);
    struct cursor list = it->answer;
    struct tlv object;
    size_t count = 0;

    while (tlv_next(&list, TLV_BER, &object)) {
        if (object.tag != ENDPOINT_TAG)
            continue;
        count++;
        cursor_skip(&object.value, 3);

        struct endpoint endpoint = {.key_agreements = cursor_u8(&object.value)};

        endpoint.container_size = cursor_u8(&object.value);
        cursor_skip(&object.value, 2);

        uint64_t key = map_hash(0, cursor_bytes(object.value));

        map_make_room(map, key, ENDPOINT_LIMIT);
        *(struct endpoint *)map_edit(map, key, sizeof endpoint) = endpoint;
    }
    announce_step(it, EVENT_SA_ANSWER);
    text_add(&it->apdu->detail, ":");
    text_add_count(apdu_detail(it->apdu), count, "endpoint");
}

static void request_master(const struct procedure_data *it)
{
    if (is_platform(asked(it, APPLICATION)))
        text_add(apdu_detail(it->apdu), "for the platform");
    else
        apdu_mention(it->apdu, node_find(it->node, "sc.application"));
    announce_step(it, EVENT_SA_REQUEST);
}

static void take_master(const struct procedure_data *it)
{
    struct cursor aid = asked(it, APPLICATION);
    struct sa_value id = sa_value_of(answered(it, MASTER_ID));
    struct text reference = node_text(it->node);

    if (!has_value(it, answered(it, MASTER_ID), "MSA_ID", &RULE_SC_ANSWER))
        return;
    announce_step(it, EVENT_SA_ANSWER);
    for (unsigned tag = TERMINAL; tag <= APPLICATION; tag++)
        text_add_bytes(&reference, cursor_bytes(asked(it, (enum sa_tag)tag)));

    struct master_sa *master = master_edit(card_of(it), id);

    *master =
        (struct master_sa){id, it->apdu->context->row, .endpoint = map_hash(0, cursor_bytes(aid))};
    if (reference.size && reference.size <= sizeof master->reference)
        memcpy(master->reference, reference.data, master->reference_size = reference.size);
    if (cursor_left(&aid) && !is_platform(aid))
        selection_enter_application(apdu_selection(it->apdu), cursor_bytes(aid));
    mention_id(it, id);
}

static void request_connection(const struct procedure_data *it)
{
    struct sa_value id = sa_value_of(asked(it, MASTER_ID));
    const struct master_sa *master = master_find(card_of(it), id);

    has_value(it, asked(it, TERMINAL_NONCE), "Tnonce", &RULE_SC_REQUEST);
    if (!has_value(it, asked(it, MASTER_ID), "MSA_ID", &RULE_SC_REQUEST))
        return;
    text_add(apdu_detail(it->apdu), "under");
    mention_id(it, id);
    if (master && master->row)
        add_link(it->node, &MASTER_ROW, master->row);
    announce_step(it, EVENT_SA_REQUEST);
}

static void take_connection(const struct procedure_data *it)
{
    struct card_state *card = card_of(it);
    struct node *mac = node_child(it->node, "sc.csamac");
    struct connection_request request = {asked(it, ALGORITHMS), asked(it, TERMINAL_NONCE)};
    struct cursor algorithms = answered(it, ALGORITHMS);
    struct connection_sa sa = {sa_value_of(answered(it, CONNECTION_ID)),
                               sa_value_of(asked(it, MASTER_ID)),
                               sa_value_of(answered(it, CARD_NONCE)), .row = it->apdu->context->row,
                               .resets = card->resets};

    if (!has_value(it, answered(it, CONNECTION_ID), "CSA_ID", &RULE_SC_ANSWER) ||
        !has_value(it, answered(it, CARD_NONCE), "Unonce", &RULE_SC_ANSWER) ||
        !has_value(it, mac ? mac->range : NO_RANGE, "CSAMAC", &RULE_SC_ANSWER) || !mac)
        return;
    sa.card_mac = sa_value_of(mac->range);
    sa.answered[0] = cursor_u8(&algorithms);
    sa.answered[1] = cursor_u8(&algorithms);
    mention_id(it, sa.id);
    if (master_count_connections(card, sa.master_id, false) &&
        !master_count_connections(card, sa.master_id, true))
        text_add(&it->apdu->detail, ", resuming its Master SA");
    if (!it->request.failed)
        text_format(&it->apdu->detail, ", %s",
                    integrity_word(schedule_check_connection(it->apdu, mac, &sa, &request)));
    announce_step(it, EVENT_SA_ANSWER);
    connection_store(card, &sa);
}

static void request_start(const struct procedure_data *it)
{
    struct node *mac = node_child(it->node, "sc.sscmac");
    struct connection_sa sa;
    bool is_known = connection_load(card_of(it), sa_value_of(asked(it, CONNECTION_ID)), &sa);
    const char *ended = connection_why_ended(card_of(it), &sa, it->node);
    const char *wrong_mac = NULL;

    mention_id(it, sa.id);
    apdu_mention(it->apdu, node_child(it->node, "sc.algorithms"));
    if (mac)
        text_format(
            &it->apdu->detail, ", %s",
            integrity_word(schedule_check_start(mac, &sa, asked(it, ALGORITHMS), &wrong_mac)));
    if (is_known && sa.row)
        add_link(it->node, &CONNECTION_ROW, sa.row);
    ANNOUNCE(it->apdu, EVENT_SA_REQUEST, .node = it->node, .association = {it, &sa, wrong_mac});

    /* A wrong SSCMAC ends the set-up. */
    if (is_known && !ended && it->apdu->sw == SW_AUTHENTICATION_ERROR)
        sa.ended_row = it->apdu->context->row;
    if (is_known)
        connection_store(card_of(it), &sa);
}

static void take_start(const struct procedure_data *it)
{
    struct card_state *card = card_of(it);
    struct cursor chosen = asked(it, ALGORITHMS);
    unsigned session = (unsigned)add_node(it->node, &SESSION, it->answer)->number;
    unsigned channel = class_channel(it->apdu->header.cla);
    struct connection_sa sa;

    text_format(&it->apdu->detail, ": session %u", session);
    announce_step(it, EVENT_SA_ANSWER);
    containers_drop(it->apdu, session);
    connection_load(card, sa_value_of(asked(it, CONNECTION_ID)), &sa);
    sa.started_row = it->apdu->context->row;
    sa.channel = channel;
    sa.session = session;
    sa.container_size = cursor_peek(asked(it, CONTAINER_SIZE));
    for (size_t i = 0; i < 2 && !chosen.failed; i++)
        sa.ruled_out[i ? POINT_INTEGRITY : POINT_CIPHER] = (uint8_t)~cursor_u8(&chosen);
    connection_store(card, &sa);
}

static void end_association(const struct procedure_data *it, struct sa_value id, bool is_master)
{
    struct card_state *card = card_of(it);
    uint64_t row = it->apdu->context->row;
    struct connection_sa sa;

    if (is_master) {
        master_edit(card, id)->ended_row = row;
    } else if (connection_load(card, id, &sa)) {
        struct sa_value master = sa.master_id;

        sa.ended_row = row;
        connection_store(card, &sa);
        if (!master_count_connections(card, master, true))
            text_add(&it->apdu->detail, ", suspending its Master SA");
    }
}

static void request_end(const struct procedure_data *it)
{
    for (struct node *node = it->node->first_child; node; node = node->next) {
        const struct node *id_node = node->first_child;
        struct node *mac = node_child(node, "sc.end_mac");
        bool is_master = strcmp(node->field->name, "sc.end_master") == 0;
        const char *fault = NULL;

        if (!mac)
            continue;

        struct sa_value id = sa_value_of(id_node->range);
        enum integrity integrity = schedule_check_end(card_of(it), mac, id, is_master, &fault);

        text_add(apdu_detail(it->apdu), node->field->label);
        mention_id(it, id);
        text_add(apdu_detail(it->apdu),
                 integrity == INTEGRITY_NO_KEY ? "not verified" : integrity_word(integrity));
        ANNOUNCE(it->apdu, EVENT_SA_REQUEST, .node = mac, .association = {it, NULL, fault});
        if (it->apdu->done)
            end_association(it, id, is_master);
    }
}

const struct procedure *procedure_of(uint8_t p1)
{
    static const struct procedure PROCEDURES[] = {
        {PROCEDURE_ENDPOINTS, "Endpoints", NULL, take_endpoints},
        {PROCEDURE_MASTER, "Master SA", request_master, take_master},
        {PROCEDURE_CONNECTION, "Connection SA", request_connection, take_connection},
        {PROCEDURE_START, "Start", request_start, take_start},
        {PROCEDURE_TERMINATE, "Terminate", request_end, NULL},
    };
    size_t code = (p1 & 0x0f) == 0x08 ? 0 : p1 & 0x0f;

    return code < COUNT(PROCEDURES) ? &PROCEDURES[code] : NULL;
}
