#include "dissectors/core/status.h"

#define EXACT 0xffff
#define ANY_LOW_NIBBLE 0xfff0
#define ANY_SW2 0xff00

struct status_word {
    uint16_t sw;
    uint16_t mask;
    enum status_kind kind;
    const char *meaning; /* a # stands for the number outside the mask */
    bool (*fits)(const struct apdu *apdu);
    void (*describe)(uint8_t sw2, struct text *out); /* in the place of a meaning */
};

static bool is_authentication(const struct apdu *apdu)
{
    return (apdu->header.ins & 0xfe) == 0x88;
}

static bool is_suspension(const struct apdu *apdu)
{
    return apdu->header.ins == 0x76;
}

static bool is_management(const struct apdu *apdu)
{
    return apdu->command && apdu->command->audience == FOR_CARD_MANAGER;
}

static bool is_selection_by_name(const struct apdu *apdu)
{
    return apdu->header.ins == 0xa4 && apdu->header.p1 == 0x04;
}

static bool is_pin_command(const struct apdu *apdu)
{
    return apdu->command && apdu->command->takes_pin;
}

static bool is_pin_query(const struct apdu *apdu)
{
    return is_pin_command(apdu) && !cursor_left(&apdu->data);
}

static bool is_search(const struct apdu *apdu)
{
    return apdu->header.ins == 0xa2;
}

static void describe_transfer(uint8_t sw2, struct text *out)
{
    unsigned session = (unsigned)(sw2 & SESSION_BITS) >> 1;

    if (sw2 & WANTS_RESEND)
        text_add(out, "send the block again");
    else
        text_format(out, sw2 & HAS_BLOCK ? "session %u has a block" : "OK", session);
    text_add(out, sw2 & HAS_PROACTIVE ? ", and a proactive command waits" : "");
}

static const struct status_word STATUS_WORDS[] = {
    /* TS 102 221, 10.2.1. */
    {0x9000, EXACT, STATUS_GOOD, .meaning = "OK"},
    {0x6100, ANY_SW2, STATUS_GOOD, .meaning = "# bytes to get"},
    {0x9100, ANY_SW2, STATUS_GOOD, .meaning = "OK, # bytes to fetch"},
    {0x9200, ANY_LOW_NIBBLE, STATUS_WARNING, "OK after # internal retries", .fits = apdu_is_gsm},
    {0x9240, EXACT, STATUS_FAILED, "memory problem", .fits = apdu_is_gsm},
    {0x9200, ANY_SW2, STATUS_GOOD, .describe = describe_transfer},
    {0x9300, EXACT, STATUS_FAILED, .meaning = "toolkit busy"},
    {0x6200, EXACT, STATUS_WARNING, .meaning = "warning, memory unchanged"},
    {0x6281, EXACT, STATUS_WARNING, .meaning = "data may be corrupt"},
    {0x6282, EXACT, STATUS_WARNING, "no match", .fits = is_search},
    {0x6282, EXACT, STATUS_WARNING, .meaning = "end of file or record reached"},
    {0x6283, EXACT, STATUS_WARNING, .meaning = "file deactivated"},
    {0x6285, EXACT, STATUS_WARNING, .meaning = "file terminated"},
    {0x62f1, EXACT, STATUS_WARNING, .meaning = "more data available"},
    {0x62f2, EXACT, STATUS_WARNING, .meaning = "more data, and a command to fetch"},
    {0x62f3, EXACT, STATUS_WARNING, .meaning = "response data available"},
    {0x6200, ANY_SW2, STATUS_WARNING, .meaning = "warning"},
    {0x63f1, EXACT, STATUS_WARNING, .meaning = "more data expected"},
    {0x63f2, EXACT, STATUS_WARNING, .meaning = "more data expected, and a command to fetch"},
    {0x63c0, ANY_LOW_NIBBLE, STATUS_GOOD, "tries left: #", .fits = is_pin_query},
    {0x63c0, ANY_LOW_NIBBLE, STATUS_FAILED, "wrong PIN, tries left: #", .fits = is_pin_command},
    {0x63c0, ANY_LOW_NIBBLE, STATUS_WARNING, .meaning = "OK after # internal retries"},
    {0x6300, EXACT, STATUS_FAILED, .meaning = "verification failed"},
    {0x6310, EXACT, STATUS_WARNING, .meaning = "more data available"},
    {0x6300, ANY_SW2, STATUS_WARNING, .meaning = "warning"},
    {0x6400, ANY_SW2, STATUS_FAILED, .meaning = "execution error, memory unchanged"},
    {0x6581, EXACT, STATUS_FAILED, .meaning = "memory problem"},
    {0x6500, ANY_SW2, STATUS_FAILED, .meaning = "execution error, memory changed"},
    {0x6700, EXACT, STATUS_FAILED, .meaning = "wrong length"},
    {0x6700, ANY_SW2, STATUS_FAILED, "wrong length, should be #", .fits = apdu_is_gsm},
    {0x6700, ANY_SW2, STATUS_FAILED, .meaning = "wrong length"},
    {0x6881, EXACT, STATUS_FAILED, .meaning = "logical channel not supported"},
    {0x6882, EXACT, STATUS_FAILED, .meaning = "secure messaging not supported"},
    {0x6800, ANY_SW2, STATUS_FAILED, .meaning = "class function not supported"},
    {0x6981, EXACT, STATUS_FAILED, .meaning = "wrong command for the file's structure"},
    {0x6982, EXACT, STATUS_FAILED, "wrong resume token", .fits = is_suspension},
    {0x6982, EXACT, STATUS_FAILED, .meaning = "security status not satisfied"},
    {0x6983, EXACT, STATUS_FAILED, .meaning = "PIN or key blocked"},
    {0x6984, EXACT, STATUS_FAILED, .meaning = "referenced data invalidated"},
    {0x6985, EXACT, STATUS_FAILED, .meaning = "conditions of use not satisfied"},
    {0x6986, EXACT, STATUS_FAILED, .meaning = "no EF selected"},
    {0x6989, EXACT, STATUS_FAILED, .meaning = "secure channel security not satisfied"},
    {0x6900, ANY_SW2, STATUS_FAILED, .meaning = "command not allowed"},
    {0x6a80, EXACT, STATUS_FAILED, .meaning = "wrong data"},
    {0x6a81, EXACT, STATUS_FAILED, .meaning = "function not supported"},
    {0x6a82, EXACT, STATUS_FAILED, "application not found", .fits = is_selection_by_name},
    {0x6a82, EXACT, STATUS_FAILED, "application not found", .fits = is_management},
    {0x6a82, EXACT, STATUS_FAILED, .meaning = "file not found"},
    {0x6a83, EXACT, STATUS_FAILED, .meaning = "record not found"},
    {0x6a84, EXACT, STATUS_FAILED, .meaning = "not enough memory"},
    {0x6a86, EXACT, STATUS_FAILED, .meaning = "wrong P1 or P2"},
    {0x6a87, EXACT, STATUS_FAILED, .meaning = "Lc does not fit P1 and P2"},
    {0x6a88, EXACT, STATUS_FAILED, .meaning = "referenced data not found"},
    {0x6a00, ANY_SW2, STATUS_FAILED, .meaning = "wrong parameters"},
    {0x6b00, ANY_SW2, STATUS_FAILED, .meaning = "wrong P1 or P2"},
    {0x6c00, ANY_SW2, STATUS_FAILED, .meaning = "wrong Le, should be #"},
    {0x6d00, ANY_SW2, STATUS_FAILED, .meaning = "instruction not supported"},
    {0x6e00, ANY_SW2, STATUS_FAILED, .meaning = "class not supported"},
    {0x6f00, ANY_SW2, STATUS_FAILED, .meaning = "technical problem"},
    {0x9850, EXACT, STATUS_FAILED, .meaning = "maximum value reached"},
    {0x9862, EXACT, STATUS_FAILED, "wrong MAC", .fits = is_authentication},
    {0x9862, EXACT, STATUS_FAILED, .meaning = "authentication error"},
    {0x9863, EXACT, STATUS_FAILED, .meaning = "security session expired"},
    {0x9864, EXACT, STATUS_FAILED, "suspension too long", .fits = is_suspension},
    {0x9864, EXACT, STATUS_FAILED, .meaning = "security context not supported"},

    /* TS 31.102, 7.3.1. */
    {0x9865, EXACT, STATUS_FAILED, .meaning = "key not fresh"},
    {0x9866, EXACT, STATUS_FAILED, .meaning = "no memory for the key"},
    {0x9867, EXACT, STATUS_FAILED, .meaning = "no room in EF.MUK"},

    /* TS 51.011, 9.4. */
    {0x9f00, ANY_SW2, STATUS_GOOD, .meaning = "# bytes to get"},
    {0x9e00, ANY_SW2, STATUS_FAILED, .meaning = "download error, # bytes to get"},
    {0x9400, EXACT, STATUS_FAILED, .meaning = "no EF selected"},
    {0x9402, EXACT, STATUS_FAILED, .meaning = "out of range"},
    {0x9404, EXACT, STATUS_FAILED, "pattern not found", .fits = is_search},
    {0x9404, EXACT, STATUS_FAILED, .meaning = "file not found"},
    {0x9408, EXACT, STATUS_FAILED, .meaning = "wrong command for the file's structure"},
    {0x9802, EXACT, STATUS_FAILED, .meaning = "no CHV initialised"},
    {0x9804, EXACT, STATUS_FAILED, "wrong CHV, tries left", .fits = is_pin_command},
    {0x9804, EXACT, STATUS_FAILED, .meaning = "access condition not fulfilled"},
    {0x9808, EXACT, STATUS_FAILED, .meaning = "contradicts the CHV status"},
    {0x9810, EXACT, STATUS_FAILED, .meaning = "contradicts the invalidation status"},
    {0x9840, EXACT, STATUS_FAILED, .meaning = "CHV blocked"},
};

static const char *filled_in(const struct status_word *row, uint16_t sw, struct arena *arena)
{
    const char *place = row->mask == EXACT || row->describe ? NULL : strchr(row->meaning, '#');
    unsigned number = sw & ~(unsigned)row->mask;
    struct text text = {.arena = arena};

    if (row->describe)
        row->describe((uint8_t)sw, &text);
    if (!place)
        return row->describe ? text.data : row->meaning;
    text_add_n(&text, row->meaning, (size_t)(place - row->meaning));
    text_add_number(&text, number == 0 && row->mask == ANY_SW2 ? SHORT_RESPONSE_LIMIT : number);
    text_add(&text, place + 1);
    return text_string(&text);
}

bool status_is_known(uint16_t sw)
{
    for (const struct status_word *row = STATUS_WORDS; row < STATUS_WORDS + COUNT(STATUS_WORDS);
         row++)
        if (!row->fits && !row->describe &&
            (sw == row->sw || ((sw & row->mask) == row->sw && strchr(row->meaning, '#'))))
            return true;
    return false;
}

/* The first row for each SW1. They are filled in before any thread starts. */
static uint8_t first_rows[UINT8_MAX + 1];

__attribute__((constructor)) static void index_status_words(void)
{
    for (size_t row = COUNT(STATUS_WORDS); row-- > 0;)
        first_rows[STATUS_WORDS[row].sw >> 8] = (uint8_t)row;
}

struct status status_of(uint16_t sw, const struct apdu *apdu, struct arena *arena)
{
    for (size_t i = first_rows[sw >> 8]; i < COUNT(STATUS_WORDS); i++) {
        const struct status_word *row = &STATUS_WORDS[i];

        if ((sw & row->mask) == row->sw && (!row->fits || row->fits(apdu)))
            return (struct status){row->kind, filled_in(row, sw, arena)};
    }
    return (struct status){sw >> 8 == 0x90 ? STATUS_WARNING : STATUS_FAILED, "unknown status"};
}
