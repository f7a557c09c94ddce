#include "dissectors/files/select.h"

#include "decode/tlv.h"
#include "dissectors/core/event.h"
#include "dissectors/core/handoffs.h"
#include "dissectors/files/fcp.h"
#include "dissectors/files/known_applications.h"
#include "dissectors/files/transfer.h"

enum select_mode {
    BY_ID = 0x00,
    CHILD_DF = 0x01,
    CHILD_EF = 0x02,
    PARENT_DF = 0x03,
    BY_NAME = 0x04,
    PATH_FROM_MF = 0x08,
    PATH_FROM_HERE = 0x09,
};

#define OCCURRENCE 0x02
#define SESSION_CONTROL 0x60
#define SESSION_TERMINATION 0x40
#define STATUS_RETURNS_NAME 0x01
#define CHANNEL_CLOSE 0x80

static const struct value_name MODES[] = {
    {BY_ID, "by file identifier"},
    {CHILD_DF, "child DF"},
    {CHILD_EF, "child EF"},
    {PARENT_DF, "parent DF"},
    {BY_NAME, "by application identifier"},
    {PATH_FROM_MF, "by path from the MF"},
    {PATH_FROM_HERE, "by path from the current DF"},
    {0},
};

static const struct value_name RETURNS[] = {
    {0x00, "return the FCI"},
    {0x04, "return the FCP"},
    {0x0c, "return nothing"},
    {0},
};

static const struct value_name APPLICATION_STATES[] = {
    {0, "no indication"},
    {1, "application initialised"},
    {2, "application about to end"},
    {0},
};

static const struct value_name STATUS_RETURNS[] = {
    {0x00, "return the FCP"},
    {0x01, "return the AID"},
    {0x0c, "return nothing"},
    {0},
};

FIELD(FILE_ID, "file.id", "File", FIELD_CODE, .size = 2, .folded = true);
FIELD(FILE_AID, "file.aid", "Application", FIELD_BYTES, .folded = true);
FIELD(DF_NAME, "file.df_name", "DF name", FIELD_BYTES);
FIELD(FILE_NAME, "file.name", "Name", FIELD_TEXT);
FIELD(FILE_PATH, "file.path", "Path", FIELD_TEXT);
FIELD(FILE_UNCERTAIN, "file.uncertain", "Uncertain", FIELD_FLAG);
FIELD(CHANNEL_NUMBER, "channel.number", "Channel", FIELD_NUMBER);

static void add_file(struct node *parent, const struct selection *selection,
                     const struct card_file *file, uint16_t id, struct cursor range)
{
    struct cursor before = range;
    struct cursor last = cursor_take_last(&before, size_min(cursor_left(&range), 2));
    struct node *node = add_value(parent, &FILE_ID, last, id);
    struct text path = node_text(parent);

    selection_add_path(selection, &path);
    node->meaning = file ? file->name : NULL;
    add_text(node, &FILE_NAME, last, file && file != &ADF_OTHER ? file->name : "");
    add_text(node, &FILE_PATH, range, text_string(&path));
}

/* Returns whether the file is known at all. */
static bool report_name(struct apdu *apdu, const struct selection *selection, struct cursor range)
{
    const struct directory *directory = &selection->directory;
    const struct card_file *file =
        selection->has_ef ? selection_ef(selection) : selection_directory(selection);
    uint16_t id = selection->has_ef  ? selection->ef
                  : directory->depth ? directory->path[directory->depth - 1]
                  : file             ? file->id
                                     : 0;
    struct text *detail = apdu_detail(apdu);

    if (!file && !selection->has_ef && !directory->depth) {
        text_add(detail, "unknown file");
        return false;
    }
    if (node_wants(apdu->node, DETAIL_FILE))
        add_file(apdu->node, selection, file, id, range);
    if (file) {
        text_add(detail, file->name);
    } else {
        text_add(detail, "file ");
        text_add_code(detail, id, 4);
    }
    return true;
}

static void report_doubt(struct apdu *apdu, const struct selection *selection)
{
    if (selection->uncertain) {
        add_value(apdu->node, &FILE_UNCERTAIN, NO_RANGE, true)->meaning =
            "the selection that leads here was not seen whole";
        text_add(&apdu->detail, " (uncertain)");
    }
}

void file_report(struct apdu *apdu, const struct selection *selection, struct cursor range)
{
    if (report_name(apdu, selection, range))
        report_doubt(apdu, selection);
}

static void report_application(struct apdu *apdu, struct cursor aid, struct bytes whole)
{
    const struct known_application *known = model_application(apdu->context->card, whole);
    struct node *node = add_node(apdu->node, &FILE_AID, aid);
    const char *name = application_name(whole);
    struct text *detail = apdu_detail(apdu);

    if (name) {
        node->meaning = name;
        text_add(detail, name);
    } else if (whole.size) {
        text_add(detail, "application ");
        text_add_hex(detail, whole);
        if (known && *known->label)
            text_format(detail, " \"%s\"", known->label);
    } else {
        text_add(detail, "default application");
    }
    if (file_application(whole) != &ADF_OTHER)
        add_text(node, &FILE_NAME, aid, name);
}

/* Where the command gave only the start of an AID, the FCP or EF.DIR may have the whole. */
static void select_application(struct apdu *apdu, struct selection *target,
                               const struct file_facts *facts)
{
    struct card_state *card = apdu->context->card;
    struct cursor aid = cursor_left(&facts->aid) ? facts->aid : apdu->data;
    const struct known_application *known = model_application(card, cursor_bytes(aid));
    bool is_listed = known && known->listed_row && !cursor_left(&facts->aid);
    bool was_selected = known && known->selected_row;
    struct aid whole = is_listed ? known->aid : aid_of(cursor_bytes(aid));

    model_enter_application(apdu, target, aid_bytes(&whole), facts->id);

    /* The next one that starts so may be any other. */
    if ((apdu->header.p2 & OCCURRENCE) && !cursor_left(&facts->aid))
        target->uncertain = target->application_assumed = true;
    card->generation += target->application == &ADF_OTHER;
    card->applet_calls += target->application == &ADF_OTHER;
    report_application(apdu, aid, aid_bytes(&target->aid));
    if (cursor_left(&facts->aid))
        add_node(apdu->data_node, &DF_NAME, apdu->data);
    if (apdu->done && target->aid.size && !was_selected)
        model_edit_application(card, aid_bytes(&target->aid))->selected_row = apdu->context->row;
    if (apdu->done && !class_has_secure_messaging(apdu->header.cla))
        HANDOFFS.secure_messaging.note_selection(apdu, class_channel(apdu->header.cla),
                                                 cursor_bytes(aid));
    if ((apdu->header.p2 & SESSION_CONTROL) == SESSION_TERMINATION) {
        text_add(apdu_detail(apdu), "to end its session");
        *target = (struct selection){0};
        selection_enter_master(target);
    }
}

static void follow_path(const struct card_state *card, struct selection *target, struct cursor path,
                        enum file_kind kind)
{
    while (cursor_left(&path)) {
        uint16_t id = cursor_u16(&path);

        if (id == FILE_MF || id == FILE_CURRENT_APPLICATION)
            selection_enter_by_id(target, id, KIND_DF);
        else if (target->directory.depth || !model_enter_adf(card, target, id))
            selection_enter_child(target, id, cursor_left(&path) ? KIND_DF : kind);
    }
}

/* Returns false if the parameters name no file. */
static bool move_to_file(const struct apdu *apdu, struct selection *target, enum file_kind kind)
{
    struct cursor in = apdu->data;
    size_t size = cursor_left(&in);
    uint8_t mode = apdu->header.p1;
    uint16_t id = size ? cursor_u16(&in) : FILE_MF;

    if (mode == BY_ID && (size == 0 || size == 2)) {
        if (class_family(apdu->header.cla) == CLASS_GSM)
            selection_guess_gsm_directory(target, id);
        else if (!apdu->context->remote)
            selection_guess_uicc_directory(target, id);
        if (!model_enter_adf(apdu->context->card, target, id))
            selection_enter_by_id(target, id, kind);
    } else if ((mode == CHILD_DF || mode == CHILD_EF) && size == 2) {
        follow_path(apdu->context->card, target, apdu->data, mode == CHILD_DF ? KIND_DF : KIND_EF);
    } else if (mode == PARENT_DF) {
        selection_enter_parent(target);
    } else if ((mode == PATH_FROM_MF || mode == PATH_FROM_HERE) && size && size % 2 == 0) {
        if (mode == PATH_FROM_MF)
            selection_enter_master(target);
        follow_path(apdu->context->card, target, apdu->data, kind);
    } else {
        return false;
    }
    return true;
}

/* An ADF may be reached by 7FFF or by an identifier of its own; its FCP then says which it is. */
static void notice_application(const struct apdu *apdu, struct selection *target,
                               const struct file_facts *facts)
{
    const struct card_file *application = file_application(cursor_bytes(facts->aid));
    bool is_at_application = target->directory.root != &MF && !target->directory.depth;

    if (facts->kind == KIND_DF && cursor_left(&facts->aid) &&
        (is_at_application || application != &ADF_OTHER))
        model_enter_application(apdu, target, cursor_bytes(facts->aid), facts->id);
}

/* Where the card describes another file than the command leads to, the card is believed. */
static void follow_card(struct selection *target, const struct file_facts *facts)
{
    const struct directory *directory = &target->directory;
    bool is_at_root = !target->has_ef && !directory->depth;
    uint16_t id = target->has_ef ? target->ef
                  : is_at_root   ? FILE_MF
                                 : directory->path[directory->depth - 1];

    if (!facts->id || cursor_left(&facts->aid))
        return;
    if (facts->id == FILE_MF) {
        selection_enter_master(target);
    } else if (facts->id != id &&
               (!is_at_root || directory->root == &MF || facts->kind == KIND_EF) &&
               facts->id != FILE_CURRENT_APPLICATION && (facts->id | 1) != DF_DCS_1800) {
        selection_enter_by_id(target, facts->id, facts->kind);
        target->uncertain = true;
    }
}

static void select_file(struct apdu *apdu, struct selection *target, const struct file_facts *facts)
{
    if (!move_to_file(apdu, target, facts->kind))
        selection_lose_file(target);
    notice_application(apdu, target, facts);
    follow_card(target, facts);
    model_recognise(apdu->context->card, target);
    file_report(apdu, target, apdu->data);
}

static void add_facts(struct apdu *apdu, const struct file_facts *facts)
{
    if (facts->summary.size) {
        text_add(apdu_detail(apdu), "(");
        text_add(&apdu->detail, text_string(&facts->summary));
        text_add(&apdu->detail, ")");
    }
}

void select_dissect(struct apdu *apdu)
{
    struct selection target = *apdu_selection(apdu);
    struct file_facts facts = fcp_dissect(apdu);

    apdu->p1->meaning = value_name(MODES, apdu->header.p1, "unknown");
    if (class_family(apdu->header.cla) != CLASS_GSM)
        apdu->p2->meaning = value_name(RETURNS, apdu->header.p2 & 0x1c, "unknown");
    if (apdu->header.p1 == BY_NAME)
        select_application(apdu, &target, &facts);
    else if (!cursor_left(&apdu->data) && !apdu->done)
        return;
    else
        select_file(apdu, &target, &facts);
    add_facts(apdu, &facts);
    ANNOUNCE(apdu, EVENT_SELECT, .selection = {&target, &facts});
    if (!apdu->done)
        return;
    target.row =
        (uint32_t)(apdu->context->remote ? apdu->context->remote->row : apdu->context->row);
    if (!target.ef_may_be_df)
        model_note_file(apdu->context->card, &target, facts.kind == KIND_EF ? &facts.shape : NULL);
    if (facts.sfi && (facts.sfi_is_given || !selection_ef(&target)))
        selection_learn_sfi(&target, &apdu->context->card->session.sfis, facts.sfi);
    else if (facts.sfi_is_given && !facts.sfi)
        selection_deny_sfi(&target, &apdu->context->card->session.sfis);
    *apdu_selection(apdu) = target;
}

/* A modem may make this layout up from an FCP, so nothing is learned from it, and nobody hears. */
static void add_sim_header(struct apdu *apdu, struct file_facts *facts)
{
    struct context real = *apdu->context;

    context_begin_trial(apdu->context);
    apdu->context->listener = NULL;
    sim_response_dissect(apdu, facts);
    state_free(apdu->context->card);
    *apdu->context = real;
}

/* Straight after a modem's selection, it gets that file's header. */
void get_response_dissect(struct apdu *apdu)
{
    struct card_state *card = apdu->context->card;
    const struct selection *place = apdu_selection(apdu);
    struct file_facts facts = {.summary = node_text(apdu->node)};

    if (!apdu->is_on_line || !card->session.implied_row ||
        card->session.implied_row + 1 != apdu->context->row) {
        tlv_add_if_structured(apdu->data_node, apdu->data);
        tlv_add_if_structured(apdu->response_node, apdu->response);
        return;
    }
    report_name(apdu, place, NO_RANGE);
    if (cursor_peek(apdu->response) == FCP_TEMPLATE)
        facts = fcp_dissect_template(apdu->response_node, apdu->response);
    else if (cursor_left(&apdu->response))
        add_sim_header(apdu, &facts);
    add_facts(apdu, &facts);
    report_doubt(apdu, place);
}

/* The response names the current directory or application, which the trace may have missed. */
static void resynchronise(struct apdu *apdu, const struct file_facts *facts)
{
    struct selection *selection = apdu_selection(apdu);
    struct selection told = *selection;

    if (cursor_left(&facts->aid)) {
        model_enter_application(apdu, &told, cursor_bytes(facts->aid), facts->id);
        report_application(apdu, facts->aid, cursor_bytes(facts->aid));
        selection->aid = told.aid;
        selection->application = told.application;
        selection->instance = told.instance;
        selection->application_assumed = false;
    } else if (facts->kind == KIND_DF && facts->id) {
        selection_enter_by_id(&told, facts->id, KIND_DF);
        file_report(apdu, &told, NO_RANGE);
    } else {
        return;
    }
    if (apdu->header.p2 != STATUS_RETURNS_NAME && !selection->directory.root &&
        !selection->directory.depth) {
        selection->directory = told.directory;
        selection->uncertain = told.uncertain;
    }
}

/* TS 102 221, 11.1.2. */
void status_dissect(struct apdu *apdu)
{
    struct file_facts facts = fcp_dissect(apdu);

    apdu->p1->meaning = value_name(APPLICATION_STATES, apdu->header.p1, "unknown");
    if (class_family(apdu->header.cla) != CLASS_GSM)
        apdu->p2->meaning = value_name(STATUS_RETURNS, apdu->header.p2, "unknown");
    ANNOUNCE(apdu, EVENT_DIRECTORY, .selection = {apdu_selection(apdu), &facts});
    resynchronise(apdu, &facts);
    if (apdu->header.p1) {
        text_separate(&apdu->detail, ",");
        text_add(apdu_detail(apdu), apdu->p1->meaning);
    }
}

/* TS 102 221, 11.1.14 and 11.1.15: with data, the file that is named becomes the current one. */
void activation_dissect(struct apdu *apdu)
{
    struct selection target = *apdu_selection(apdu);

    if (cursor_left(&apdu->data))
        select_file(apdu, &target, &(struct file_facts){0});
    else
        file_report(apdu, &target, NO_RANGE);
    access_announce(apdu, &(struct file_access){.place = target},
                    apdu->header.ins == INS_INVALIDATE ? USE_INVALIDATE : USE_REHABILITATE);
    if (apdu->done)
        *apdu_selection(apdu) = target;
}

/* TS 102 221, 11.1.17, and table 8.3 for where a new channel starts. */
void channel_dissect(struct apdu *apdu)
{
    bool closes = apdu->header.p1 & CHANNEL_CLOSE;
    unsigned own = class_channel(apdu->header.cla);
    struct node *assigned = add_node(apdu->response_node, &CHANNEL_NUMBER, apdu->response);
    uint64_t number = apdu->header.p2
                          ? add_node(apdu->node, &CHANNEL_NUMBER, apdu->p2->range)->number
                      : closes ? own
                               : assigned->number;
    struct selection start = closes || own == 0 ? (struct selection){0} : *apdu_selection(apdu);

    apdu->p1->meaning = closes ? "close" : "open";
    text_add(apdu_detail(apdu), apdu->p1->meaning);
    if (number == 0)
        return;
    text_add(apdu_detail(apdu), "channel ");
    text_add_number(&apdu->detail, number);
    if (!closes && own == 0)
        selection_enter_master(&start);
    start.uncertain |= start.has_ef && start.ef_may_be_df;
    start.has_ef = false;
    if (apdu->done && !apdu->context->remote && number < CHANNEL_COUNT) {
        apdu->context->card->session.channels[number] = start;
        HANDOFFS.secure_messaging.note_selection(apdu, (unsigned)number, (struct bytes){0});
    }
}

void select_dissect_implied(struct node *parent, struct context *context, struct cursor in,
                            struct text *summary)
{
    struct apdu apdu = apdu_stand_in(parent, context);

    apdu.header.cla = cursor_u8(&in);
    apdu.header.p1 = cursor_u8(&in);
    apdu.data = in;
    if (apdu.header.p1 == BY_NAME)
        select_application(&apdu, apdu_selection(&apdu), &(struct file_facts){0});
    else
        select_file(&apdu, apdu_selection(&apdu), &(struct file_facts){0});
    context->card->session.implied_row = context->row;
    text_format(summary, "%s, by the modem", text_string(&apdu.detail));
}
