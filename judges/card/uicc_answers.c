/* Which status words a UICC may give, and that 9000 brings the data that was asked for. */
#include "judges/card/card.h"

#define RETURN_FCP 0x04
#define RETURN_NOTHING 0x0c

RULE(STATUS_WORD, "apdu.status-word", SEVERITY_WARNING, BLAME_CARD, "TS 102 221, 10.2.2",
     "A UICC gives a status word that the command may not have");
RULE(NO_DATA, "apdu.no-data", SEVERITY_ERROR, BLAME_CARD, "TS 102 221, 7.3.1.1.5",
     "The card answers 9000 without the data that the command asks for");

/* The columns of table 10.16. An applet answers the toolkit's commands as it likes. */
enum column {
    SELECT = 1 << 0,
    STATUS = 1 << 1,
    BINARY = 1 << 2,
    RECORD = 1 << 3,
    SEARCH = 1 << 4,
    INCREASE = 1 << 5,
    PIN = 1 << 6,
    ACTIVATION = 1 << 7,
    AUTHENTICATE = 1 << 8,
    CHALLENGE = 1 << 9,
    CHANNEL = 1 << 10,
    CONTENTS = BINARY | RECORD | SEARCH | INCREASE,
};

static const uint16_t COLUMNS[UINT8_MAX + 1] = {
    [INS_SELECT] = SELECT, [INS_STATUS] = STATUS,
    [0xb0] = BINARY,       [0xd6] = BINARY,
    [0xb2] = RECORD,       [0xdc] = RECORD,
    [0xa2] = SEARCH,       [0x32] = INCREASE,
    [0x20] = PIN,          [0x24] = PIN,
    [0x26] = PIN,          [0x28] = PIN,
    [0x2c] = PIN,          [0x04] = ACTIVATION,
    [0x44] = ACTIVATION,   [INS_AUTHENTICATE] = AUTHENTICATE,
    [0x84] = CHALLENGE,    [0x70] = CHANNEL,
};

/* The rows that not every command has. The last are a SIM's, which no command of a UICC has. */
static const struct {
    uint16_t sw;
    uint16_t columns;
} ROWS[] = {
    {0x6981, CONTENTS},
    {0x6982, CONTENTS | ACTIVATION | AUTHENTICATE},
    {0x6983, PIN},
    {0x6984, CONTENTS | PIN | AUTHENTICATE},
    {0x6985, SELECT | CONTENTS | ACTIVATION | AUTHENTICATE | CHANNEL},
    {0x6986, CONTENTS | ACTIVATION},
    {0x6a80, SEARCH | ACTIVATION | AUTHENTICATE},
    {0x6a82, SELECT | CONTENTS | ACTIVATION},
    {0x6a83, RECORD | SEARCH},
    {0x6a84, 0},
    {0x6a87, SELECT | ACTIVATION},
    {0x6a88, PIN | AUTHENTICATE},
    {SW_BUSY, 0},
    {0x9850, INCREASE},
    {SW_AUTHENTICATION_ERROR, AUTHENTICATE},
    {0x9400, 0},
    {0x9402, 0},
    {SW_SIM_NOT_FOUND, 0},
    {0x9408, 0},
    {0x9804, 0},
    {0x9808, 0},
    {0x9810, 0},
    {0x9840, 0},
};

/* Other cards have the same instructions, and other status words. */
void note_uicc(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    struct command_notes *notes = &notes_of(event->context)->commands;

    if (notes->uicc_row || !apdu->is_on_line || !apdu->done || !apdu->command || apdu_is_gsm(apdu))
        return;

    const struct selection *place = apdu_selection(apdu);

    if (event->context->card->session.has_profile || event->kind == EVENT_PIN_STATUS ||
        ((place->application == &ADF_USIM || place->application == &ADF_ISIM) &&
         !place->application_assumed) ||
        (place->row && selection_ef(place) && !place->uncertain && place->ef != 0x2f00))
        notes->uicc_row = event->context->row;
}

/* A selection by name may be a security domain's to answer, and a modem makes up its own words. */
void judge_uicc_answer(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct selection *place = apdu_selection(apdu);
    uint64_t uicc_row = notes_of(event->context)->commands.uicc_row;
    unsigned column = COLUMNS[apdu->header.ins];

    if (apdu->done || !column || !uicc_row || !apdu->is_on_line || !apdu->command ||
        apdu_is_gsm(apdu) || apdu->command->audience == FOR_CARD_MANAGER || apdu->has_wrong_lc ||
        !can_judge(apdu, place) || place->application == &ADF_OTHER ||
        event->context->card->session.implied_row ||
        (column == SELECT && apdu->header.p1 == SELECT_BY_NAME))
        return;
    for (size_t i = 0; i < COUNT(ROWS); i++)
        if (ROWS[i].sw == apdu->sw && !(ROWS[i].columns & column))
            judge_report(apdu->node, &STATUS_WORD, SEEN_IN(uicc_row),
                         "%04X is not among the status words of %s", apdu->sw, apdu->name);
}

/*
 * With data to send and no Le, a command asks for a response only on T=0, where it has no Le. To a
 * SIM, a length of zero may be one of no bytes.
 */
static bool asks_for_data(const struct apdu *apdu, const struct session_notes *notes)
{
    static const uint8_t READS[] = {0xb0, 0xb2, 0x12, 0x84};
    bool has_le = cursor_peek(apdu->le) || (cursor_left(&apdu->le) && !apdu_is_gsm(apdu));
    bool is_sure_to_show = has_le || notes->transport >= TRANSPORT_T0;

    switch (apdu->header.ins) {
    case INS_SELECT:
        return apdu->header.p2 == RETURN_FCP && is_sure_to_show && !apdu_is_gsm(apdu);
    case INS_STATUS:
        return has_le && apdu->header.p2 != RETURN_NOTHING &&
               apdu->command->audience != FOR_CARD_MANAGER;
    case INS_AUTHENTICATE:
        return is_sure_to_show && node_child(apdu->data_node, "auth.rand");
    default:
        return has_le && memchr(READS, apdu->header.ins, sizeof READS);
    }
}

static void judge_remote_read(const struct apdu *apdu)
{
    if (apdu->sw == SW_OK && cursor_left(&apdu->le) && apdu->command &&
        (COLUMNS[apdu->header.ins] & (BINARY | RECORD)) &&
        apdu->command->direction == DIRECTION_FROM_CARD)
        judge_suspect(
            finding_cite(judge_report(apdu->answered, &NO_DATA, SEEN_IN(apdu->context->remote->row),
                                      "the script's %s gets 9000 without any data", apdu->name),
                         "TS 103 481, RQ02_0105 and RQ02_0402"),
            "but the result may be another command's");
}

void judge_missing_data(const struct event *event)
{
    const struct apdu *apdu = event->apdu;
    const struct session_notes *notes = notes_of(event->context);

    if (event->context->remote && !cursor_left(&apdu->response))
        judge_remote_read(apdu);
    if (cursor_left(&apdu->response) ||
        (apdu->final_sw != SW_OK && apdu->final_sw >> 8 != SW1_PROACTIVE) ||
        (apdu->sw != apdu->final_sw && apdu->sw >> 8 != 0x61 && apdu->sw >> 8 != 0x9f) ||
        !apdu->is_on_line || !apdu->command || apdu->is_withheld ||
        class_has_secure_messaging(apdu->header.cla) || !asks_for_data(apdu, notes) ||
        apdu_selection(apdu)->application == &ADF_OTHER)
        return;
    judge_report(apdu->node, &NO_DATA,
                 GROUNDS(premise_doubted(
                     0, notes->commands.shows_data || notes->atr.row
                            ? NULL
                            : "but the log has shown no response data yet, and may leave it out")),
                 "%s asks for data, and the card answers %04X without any", apdu->name,
                 apdu->final_sw);
}
