#include "dissectors/events.h"

#include "dissectors/atr.h"
#include "dissectors/bip/bip.h"
#include "dissectors/conduct/conduct.h"
#include "dissectors/files/select.h"
#include "dissectors/ota/receipts.h"
#include "dissectors/sms/parts.h"

RULE(LOSS, "capture.loss", SEVERITY_WARNING, BLAME_NOBODY, NULL, "The source lost traffic");
RULE(PPS_ANSWER, "pps.answer", SEVERITY_WARNING, BLAME_CARD, "TS 51.017, 6.2.6.2",
     "A PPS request gets a response that differs, or a reset in its place");

FIELD(RESET, "reset", "Reset", FIELD_GROUP);
FIELD(SELECTION, "selection", "Selection that the log does not show", FIELD_GROUP);
FIELD(EVENT, "event", "Event", FIELD_TEXT);
FIELD(CONNECT, "event.connect", "Connection", FIELD_TEXT);
FIELD(ERROR, "event.error", "Error", FIELD_TEXT);
FIELD(GAP, "event.gap", "Loss", FIELD_TEXT);

struct event_kind {
    const char *title;
    void (*dissect)(struct node *parent, struct cursor in, struct text *summary);
    const struct field *sentence;
};

static const struct event_kind KINDS[] = {
    [FRAME_ATR] = {"ATR", .dissect = atr_dissect},
    [FRAME_PPS_REQUEST] = {"PPS request", .dissect = pps_dissect},
    [FRAME_PPS_RESPONSE] = {"PPS response", .dissect = pps_dissect},
    [FRAME_RATES] = {"RATE", .dissect = rates_dissect},
    [FRAME_RESET] = {.title = "RESET"},
    [FRAME_SELECTION] = {.title = "SELECTED"},
    [FRAME_EVENT] = {"EVENT", .sentence = &EVENT},
    [FRAME_CONNECT] = {"CONNECT", .sentence = &CONNECT},
    [FRAME_ERROR] = {"ERROR", .sentence = &ERROR},
    [FRAME_GAP] = {"GAP", .sentence = &GAP},
    [FRAME_END] = {.title = "END"},
};

static void add_sentence(struct node *root, const struct frame *frame, struct text *detail)
{
    text_add_bytes(detail, frame->bytes);

    struct node *node = add_text(root, KINDS[frame->kind].sentence, NO_RANGE, text_string(detail));

    if (frame->kind == FRAME_GAP)
        finding_add(node, &LOSS, "traffic is missing here, so the rows after it may lack context");
}

/* The card repeats the request, or leaves the rate out to keep the default one. */
static void follow_pps(struct node *root, struct card_session *session, enum frame_kind kind)
{
    const struct node *protocol = kind == FRAME_ATR ? NULL : node_find(root, "pps.protocol");
    const struct node *rates = protocol ? node_find(root, "pps.rates") : NULL;
    uint32_t said =
        protocol ? (uint32_t)((protocol->number + 1) << 8 | (rates ? rates->number : 0)) : 0;
    uint32_t asked = session->pps_request;

    if (kind == FRAME_PPS_RESPONSE && asked && said && said != (rates ? asked : asked & ~0xffU))
        finding_add(root->first_child, &PPS_ANSWER,
                    "the response names another protocol or rate than the request did");
    session->pps_request = kind == FRAME_PPS_REQUEST ? said : 0;
}

/* What still waits will never come, unless the trace was cut while the card had more to say. */
static void end_session(struct node *root, struct context *context, bool is_end_of_trace)
{
    if (!is_end_of_trace || !context->card->session.has_announced) {
        parts_report_missing(root, context->card);
        if (!is_end_of_trace || !context->card->session.proactive.row)
            bip_end_session(root, context);
        receipts_settle(root, context, SETTLE_ALL);
    }
    conduct_end_session(root, context, is_end_of_trace);
    state_reset(context->card);
}

void event_dissect(struct dissection *row, struct context *context, const struct frame *frame)
{
    const struct event_kind *kind = &KINDS[frame->kind];
    struct node *root = &row->tree->root;
    struct text detail = node_text(root);
    bool lacks_pps_response = context->card->session.pps_request;

    if (frame->kind == FRAME_RESET || frame->kind == FRAME_ATR || frame->kind == FRAME_END)
        end_session(root, context, frame->kind == FRAME_END);
    if (frame->kind == FRAME_CONNECT || frame->kind == FRAME_GAP)
        state_lose_traffic(context->card);
    if (kind->dissect)
        kind->dissect(root, tree_add_captured(row->tree, kind->title, frame->bytes), &detail);
    else if (kind->sentence)
        add_sentence(root, frame, &detail);
    else if (frame->kind == FRAME_SELECTION)
        select_dissect_implied(add_node(root, &SELECTION, NO_RANGE), context,
                               tree_add_captured(row->tree, "Selection", frame->bytes), &detail);
    else if (frame->kind == FRAME_RESET)
        add_node(root, &RESET, NO_RANGE);
    else
        text_add(&detail, "of the trace");
    if (frame->kind == FRAME_ATR && !row->tree->findings) {
        const struct node *support = node_find(root, "atr.secure_channel");

        context->card->session.lacks_secure_channel = !support || !support->number;
    }
    if (lacks_pps_response && (frame->kind == FRAME_RESET || frame->kind == FRAME_ATR))
        finding_add(root->last_child, &PPS_ANSWER,
                    "the card was reset without answering the PPS request");
    follow_pps(root, &context->card->session, frame->kind);
    row->title = kind->title;
    row->detail = text_string(&detail);
}
