#include "dissectors/core/apdu.h"

#include "decode/layout.h"
#include "decode/summary.h"
#include "decode/tlv.h"
#include "dissectors/core/chaining.h"
#include "dissectors/core/declared.h"
#include "dissectors/core/event.h"
#include "dissectors/core/handoffs.h"
#include "dissectors/core/loss.h"
#include "dissectors/core/status.h"

#define SW1_MEMORY_CHANGED 0x65
#define SW1_TECHNICAL_PROBLEM 0x6f
#define SW_SIM_MEMORY_PROBLEM 0x9240
#define SMS_DOWNLOAD 0xd1
#define BROADCAST_DOWNLOAD 0xd2

RULE(TOO_DEEP, "apdu.too-deep", SEVERITY_WARNING, BLAME_NOBODY, NULL,
     "Commands lie more than four deep");

static void describe_header(const struct node *node, struct text *out)
{
    for (struct cursor in = node->range; cursor_left(&in);) {
        text_add_hex(out, cursor_bytes(cursor_take(&in, 1)));
        text_add(out, cursor_left(&in) ? " " : "");
    }
}

static void describe_class(const struct node *node, struct text *out)
{
    uint8_t cla = (uint8_t)node->number;

    text_add(out, class_family_name(cla));
    if (class_has_secure_messaging(cla))
        text_add(out, ", secure messaging");
}

FIELD(APDU, "apdu", "Command", FIELD_GROUP);
FIELD(RESULT, "apdu.result", "Result of", FIELD_GROUP);
FIELD(HEADER, "apdu.header", "Header", FIELD_GROUP, .folded = true, .describe = describe_header);
FIELD(CLA, "apdu.cla", "Class", FIELD_CODE, .describe = describe_class);
FIELD(CHANNEL, "apdu.channel", "Logical channel", FIELD_NUMBER);
FIELD(INS, "apdu.ins", "Instruction", FIELD_CODE);
FIELD(P1, "apdu.p1", "P1", FIELD_CODE);
FIELD(P2, "apdu.p2", "P2", FIELD_CODE);
FIELD(P3, "apdu.p3", "P3", FIELD_CODE);
FIELD(LC, "apdu.lc", "Length of the data (Lc)", FIELD_NUMBER);
FIELD(LE, "apdu.le", "Expected length (Le)", FIELD_NUMBER);
FIELD(SW, "apdu.sw", "Status", FIELD_CODE, .size = 2);
FIELD(OWN_SW, "apdu.first_sw", "Status before GET RESPONSE", FIELD_CODE, .size = 2);
FIELD(DATA, "apdu.data", "Command data", FIELD_BYTES, .privacy = FIELD_PAYLOAD);
FIELD(RESPONSE, "apdu.response", "Response data", FIELD_BYTES, .privacy = FIELD_PAYLOAD);
FIELD(BODY, "apdu.body", "Data, direction unknown", FIELD_BYTES, .privacy = FIELD_PAYLOAD);
FIELD(WITHHELD, "apdu.withheld", "Data left out by the log", FIELD_FLAG);
FIELD(TEMPLATE, "apdu.pinpad_template", "Template for the pinpad", FIELD_BYTES,
      .privacy = FIELD_SECRET);

FIELD(SECRET_DATA, "apdu.data", "Command data", FIELD_BYTES, .privacy = FIELD_SECRET);
FIELD(SECRET_RESPONSE, "apdu.response", "Response data", FIELD_BYTES, .privacy = FIELD_SECRET);

void apdu_hide(struct node *node)
{
    if (node->field == &DATA || node->field == &RESPONSE)
        node->field = node->field == &DATA ? &SECRET_DATA : &SECRET_RESPONSE;
}

struct selection *apdu_selection(const struct apdu *apdu)
{
    struct context *context = apdu->context;

    return context->remote ? &context->remote->selection
                           : &context->card->session.channels[class_channel(apdu->header.cla)];
}

uint64_t apdu_sender(const struct apdu *apdu)
{
    const struct remote *remote = apdu->context->remote;

    return remote ? CHANNEL_COUNT + (uint64_t)remote->tar : class_channel(apdu->header.cla);
}

struct text *apdu_detail(struct apdu *apdu)
{
    text_separate(&apdu->detail, " ");
    return &apdu->detail;
}

void apdu_mention(struct apdu *apdu, const struct node *node)
{
    struct text words = node_text(apdu->node);

    if (node)
        summary_add(node, &words);
    if (words.size)
        text_add(apdu_detail(apdu), words.data);
}

struct node *add_link(struct node *parent, const struct field *field, uint64_t row)
{
    return add_value(parent, field, NO_RANGE, row);
}

bool add_elapsed(struct node *parent, const struct field *field, const struct context *context,
                 int64_t start)
{
    bool is_known = start != TIME_UNKNOWN && context->time >= start;

    if (is_known)
        add_value(parent, field, NO_RANGE,
                  (uint64_t)(context->time - start) / (NANOSECONDS_PER_SECOND / 1000));
    return is_known;
}

void context_begin_trial(struct context *context)
{
    context->card = state_copy(context->card);
    context->is_trial = true;
}

static void fill_blank(struct apdu *apdu, struct node *node, struct context *context)
{
    *apdu = (struct apdu){.context = context, .done = true, .layer = LAYER_COMMAND};
    apdu->node = apdu->data_node = apdu->response_node = node;
    apdu->detail.arena = apdu->outcome.arena = node->tree->arena;
}

struct apdu apdu_stand_in(struct node *node, struct context *context)
{
    struct apdu apdu;

    fill_blank(&apdu, node, context);
    return apdu;
}

struct text *apdu_outcome(struct apdu *apdu, bool failed)
{
    apdu->failed = failed;
    apdu->outcome = node_text(apdu->node);
    return &apdu->outcome;
}

/* A lone length byte is Le, or the Lc of a command that was refused before its data was sent. */
static void add_lengths(struct apdu *apdu, struct node *header, const struct command_body *body)
{
    bool is_lone = !cursor_left(&body->lc) && cursor_left(&body->le) == 1;

    if (cursor_left(&body->lc))
        add_node(header, &LC, body->lc);
    if (!cursor_left(&body->le))
        return;

    enum direction direction = command_direction(apdu->header);

    if (!is_lone || direction == DIRECTION_FROM_CARD) {
        struct node *le = add_node(header, &LE, body->le);

        if (le->number == 0)
            le->meaning = cursor_left(&body->le) == 1 ? "up to 256" : "up to 65536";
    } else {
        add_node(header, direction >= DIRECTION_TO_CARD ? &LC : &P3, body->le);
    }
}

static void add_header(struct apdu *apdu, struct node *parent, struct cursor in,
                       const struct command_body *body)
{
    struct cursor whole = in;
    size_t lengths = cursor_left(&body->lc) ? cursor_left(&body->lc) : cursor_left(&body->le);
    struct node *header = add_node(parent, &HEADER, cursor_take(&whole, HEADER_SIZE + lengths));
    struct cursor cla = cursor_take(&in, 1);
    struct cursor ins = cursor_take(&in, 1);

    if (node_wants(parent, DETAIL_HEADER)) {
        add_node(header, &CLA, cla);
        add_value(header, &CHANNEL, cla, class_channel(apdu->header.cla));
        add_node(header, &INS, ins)->meaning =
            apdu->command || apdu->declared ? apdu->name : "unknown";
    }
    apdu->p1 = add_node(header, &P1, cursor_take(&in, 1));
    apdu->p2 = add_node(header, &P2, cursor_take(&in, 1));
    if (node_wants(parent, DETAIL_HEADER))
        add_lengths(apdu, header, body);
}

static struct status add_status_node(struct apdu *apdu, const struct field *field,
                                     struct cursor range, uint16_t sw)
{
    struct status status = status_of(sw, apdu, apdu->node->tree->arena);

    add_value(apdu->node, field, range, sw)->meaning = status.meaning;
    return status;
}

/* A warning before GET RESPONSE says more than the 9000 after it. */
static void add_status(struct apdu *apdu, struct cursor range, uint16_t own_sw)
{
    struct cursor in = range;
    uint16_t sw = cursor_u16(&in);
    struct status shown = add_status_node(apdu, &SW, range, sw);
    struct status own = shown;

    apdu->sw = own_sw ? own_sw : sw;
    apdu->final_sw = sw;
    if (apdu->sw != sw)
        own = add_status_node(apdu, &OWN_SW, NO_RANGE, own_sw);
    if (own.kind > shown.kind) {
        shown = own;
        sw = own_sw;
    }
    apdu->done = own.kind != STATUS_FAILED;
    apdu->failed = shown.kind == STATUS_FAILED;
    if (apdu->done && apdu->failed) {
        apdu->is_response_lost = true;
        text_format(&apdu->outcome, "%04X, then GET RESPONSE ", own_sw);
    }
    text_add_code(&apdu->outcome, sw, 4);
    if (sw != SW_OK) {
        text_add_char(&apdu->outcome, ' ');
        text_add(&apdu->outcome, shown.meaning);
    }
}

static const char *name_of(const struct apdu *apdu)
{
    struct text name = node_text(apdu->node);

    if (apdu->command || apdu->declared)
        return apdu->command ? apdu->command->name : apdu->declared->name;
    text_add(&name, "INS ");
    text_add_code(&name, apdu->header.ins, 2);
    return text_string(&name);
}

static struct apdu *begin(struct node *node, struct node *header_parent, struct context *context,
                          const struct apdu_bytes *bytes)
{
    struct apdu *apdu = arena_take(node->tree->arena, sizeof *apdu);
    struct cursor in = bytes->command;
    struct command_header header = command_header_read(&in);
    struct command_body body;

    fill_blank(apdu, node, context);
    apdu->has_wrong_lc = !command_body_read(in, &body) && bytes->is_on_line;
    if (apdu->has_wrong_lc) {
        body = (struct command_body){.lc = cursor_take(&in, 1)};
        body.data = in;
    }
    apdu->header = header;
    apdu->declared =
        declared.commands ? declared_command(header, &apdu_selection(apdu)->aid) : NULL;
    apdu->command = apdu->declared ? NULL : command_find(header);
    if (!apdu->command && !apdu->declared)
        apdu->declared = other_command(header, &apdu_selection(apdu)->aid);
    apdu->is_from_pinpad = bytes->is_from_pinpad;
    apdu->is_withheld = bytes->is_withheld;
    apdu->is_on_line = bytes->is_on_line;
    apdu->has_many_frames = bytes->has_many_frames;
    apdu->last_cla = bytes->last_cla;
    apdu->last_p3 = bytes->last_p3;
    apdu->data = bytes->is_from_pinpad ? NO_RANGE : body.data;
    apdu->le = body.le;
    apdu->response = bytes->response;
    apdu->response_node = node_new(node->tree, &RESPONSE, apdu->response);
    apdu->response_node->parent = node;
    apdu->name = node->meaning = name_of(apdu);
    add_header(apdu, header_parent, bytes->command, &body);
    if (bytes->is_from_pinpad)
        add_node(node, &TEMPLATE, body.data);
    if (cursor_left(&bytes->status))
        add_status(apdu, bytes->status, bytes->own_sw);
    apdu->answered = apdu->sw ? node : context->remote ? context->remote->receipt : NULL;
    return apdu;
}

/* TS 102 221, 10.2.1.3 and 10.2.1.4; TS 51.011, 9.4.3. */
static bool leaves_memory_in_doubt(const struct apdu *apdu)
{
    unsigned sw1 = apdu->sw >> 8;

    return sw1 == SW1_MEMORY_CHANGED || apdu->sw == SW_CORRUPT_DATA ||
           (apdu->sw == SW_SIM_MEMORY_PROBLEM && apdu_is_gsm(apdu)) ||
           (sw1 == SW1_TECHNICAL_PROBLEM && apdu->command && apdu->command->is_contained &&
            cursor_left(&apdu->data));
}

/* A toolkit applet may ask to be woken by each STATUS (TS 102 241, 6.2). */
static bool may_run_applet(const struct apdu *apdu)
{
    const struct card_session *session = &apdu->context->card->session;

    if (apdu->command && apdu->command->only_carries)
        return false;
    if (!apdu->command || !apdu->command->is_contained ||
        class_has_secure_messaging(apdu->header.cla))
        return true;
    return apdu->header.ins == INS_STATUS && (session->has_profile || !session->began_with_reset);
}

/* As against giving it a chance to run. What a short message or a broadcast calls, it tells itself.
 */
static bool calls_applet(const struct apdu *apdu)
{
    uint8_t ins = apdu->header.ins;
    uint8_t tag = cursor_peek(apdu->data);

    if (!apdu->command)
        return true;
    return ins == INS_ENVELOPE ? tag != SMS_DOWNLOAD && tag != BROADCAST_DOWNLOAD
                               : ins != INS_STATUS && ins != INS_FETCH &&
                                     ins != INS_TERMINAL_RESPONSE && ins != INS_TERMINAL_PROFILE;
}

static void note_side_effects(const struct apdu *apdu)
{
    struct card_state *card = apdu->context->card;

    card->has_had_command = true;
    if (may_run_applet(apdu)) {
        card->generation++;
        card->applet_calls += calls_applet(apdu);
    }
    if (leaves_memory_in_doubt(apdu))
        loss_of_knowledge(apdu->context);
    if ((apdu->header.ins == INS_PUT_KEY || apdu->header.ins == INS_STORE_DATA) && apdu->done)
        HANDOFFS.packet.change_keys(card);
}

/* A log may cut a line, which is likely where the card found nothing wrong. */
static void report_wrong_lc(struct apdu *apdu, struct cursor command)
{
    cursor_skip(&command, HEADER_SIZE);

    size_t lc = cursor_u8(&command);
    bool may_be_cut = apdu->done && cursor_left(&command) < lc;

    finding_rest_on(
        finding_add(apdu->data_node, &RULE_WRONG_LC, "the Lc of %s is %zu, but %zu bytes follow it",
                    apdu->name, lc, cursor_left(&command)),
        premise_doubted(0, may_be_cut ? "the card took it, so the log may have cut it" : NULL));
    text_add(apdu_detail(apdu), "(wrong Lc)");
    if (apdu->done)
        loss_of_command(apdu->context,
                        apdu->command && apdu->command->selects ? &apdu->header : NULL);
}

static void report_unanswered(struct apdu *apdu)
{
    finding_add(apdu->node, &RULE_DAMAGED, "no response to this command was captured");
    text_add(&apdu->outcome, "no response");
    apdu->failed = true;
    loss_of_response(apdu);
}

/* Joins and unwraps the data. Returns whether it can then be read. */
static bool open_data(struct apdu *apdu, struct text *verdict)
{
    bool is_secured_whole = chaining_is_secured_whole(apdu);

    if (is_secured_whole && !chaining_join(apdu, true))
        return false;
    if (HANDOFFS.secure_messaging.applies(apdu) && !HANDOFFS.secure_messaging.unwrap(apdu, verdict))
        return false;
    return is_secured_whole || chaining_join(apdu, false);
}

static void add_declared(struct apdu *apdu, struct node *node, const struct field *members,
                         const char *sign)
{
    struct cursor in = node->range;
    struct text words = node_text(node);

    if (!members || !cursor_left(&in)) {
        tlv_add_if_structured(node, in);
        return;
    }
    if (layout_has_secret(members))
        apdu_hide(node);
    layout_add_members(node, members, &in);
    if (in.failed)
        finding_add(node, &RULE_MALFORMED, "%s ends before its declared layout does",
                    finding_subject(node))
            ->blame = BLAME_NOBODY;
    summary_add_children(node, &words);
    if (words.size)
        text_format(apdu_detail(apdu), "%s%s", sign, words.data);
}

static void dissect_data(struct apdu *apdu, const struct apdu_bytes *bytes)
{
    const struct command *command = apdu->command;
    const struct field *field = command && command->data_field ? command->data_field : &DATA;

    apdu->data_node =
        node_new(apdu->node->tree, bytes->direction_unknown ? &BODY : field, apdu->data);
    apdu->data_node->parent = apdu->response_node->parent;

    /* Unwrapping puts nodes for the plain data in the place of these. */
    struct node *data_node = apdu->data_node;
    struct node *response_node = apdu->response_node;
    struct text verdict = node_text(apdu->node);

    if ((!command && !apdu->declared) || apdu->has_wrong_lc)
        apdu->p1->certainty = apdu->p2->certainty = data_node->certainty =
            response_node->certainty = UNCERTAIN;
    ANNOUNCE(apdu, EVENT_COMMAND);
    note_side_effects(apdu);
    if (apdu->has_wrong_lc) {
        report_wrong_lc(apdu, bytes->command);
    } else if (!open_data(apdu, &verdict)) {
        if (command && command->selects)
            selection_lose_file(apdu_selection(apdu));
    } else if (apdu->context->depth > DEPTH_LIMIT) {
        finding_add(apdu->node, &TOO_DEEP, "commands more than %d deep are not decoded",
                    DEPTH_LIMIT);
    } else if (command && command->dissect) {
        command->dissect(apdu);
    } else if (apdu->declared) {
        add_declared(apdu, apdu->data_node, apdu->declared->data, "");
        add_declared(apdu, apdu->response_node, apdu->declared->response, "< ");
    } else {
        tlv_add_if_structured(apdu->data_node, apdu->data);
        tlv_add_if_structured(apdu->response_node, apdu->response);
    }
    if (verdict.size)
        text_add(apdu_detail(apdu), verdict.data);
    apdu->data_node = data_node;
    apdu->response_node = response_node;
}

struct apdu *apdu_dissect(struct node *parent, struct context *context,
                          const struct apdu_bytes *bytes)
{
    struct node *node = add_node(parent, &APDU, bytes->command);
    struct apdu *apdu = begin(node, node, context, bytes);

    dissect_data(apdu, bytes);
    node_attach(node, apdu->data_node);
    node_attach(node, apdu->response_node);
    if (bytes->is_withheld) {
        add_value(node, &WITHHELD, NO_RANGE, true);
        text_add(apdu_detail(apdu), "(data not in the log)");
    }
    if (bytes->is_on_line && !cursor_left(&bytes->status))
        report_unanswered(apdu);
    ANNOUNCE(apdu, EVENT_COMMAND_END);
    return apdu;
}

struct apdu *apdu_dissect_response(struct node *parent, struct context *context,
                                   const struct apdu_bytes *bytes)
{
    struct node *node = add_node(parent, &RESULT, bytes->status);
    struct node *unseen = node_unseen(parent);
    struct apdu *apdu = begin(node, unseen, context, bytes);

    /* The command's own nodes are in the tree already. */
    apdu->node = unseen;
    dissect_data(apdu, bytes);
    apdu->node = node;
    node_attach(node, apdu->response_node);
    ANNOUNCE(apdu, EVENT_COMMAND_END);
    return apdu;
}
