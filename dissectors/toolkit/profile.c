#include "dissectors/toolkit/profile.h"

#include "decode/layout.h"

#define INFO(what) "PROVIDE LOCAL INFORMATION: " what
#define EVENT(what) "event: " what

/* By byte, from the lowest bit. Bits that are reserved or hold a number have no name. */
static const char *const FACILITIES[][8] = {
    {"profile download", "SMS-PP download", "cell broadcast download", "menu selection",
     "SMS-PP download: 9Exx", "timer expiration", "call control: USSD", "call control: redial"},
    {"command result", "call control", "call control: cell identity", "MO short message control",
     "call control: alpha identifier", "UCS2 entry", "UCS2 display", "extension text"},
    {"DISPLAY TEXT", "GET INKEY", "GET INPUT", "MORE TIME", "PLAY TONE", "POLL INTERVAL",
     "POLLING OFF", "REFRESH"},
    {"SELECT ITEM", "SEND SHORT MESSAGE", "SEND SS", "SEND USSD", "SET UP CALL", "SET UP MENU",
     INFO("location and IMEI"), INFO("measurements")},
    {"SET UP EVENT LIST", EVENT("MT call"), EVENT("call connected"), EVENT("call disconnected"),
     EVENT("location status"), EVENT("user activity"), EVENT("idle screen"),
     EVENT("card reader status")},
    {EVENT("language selection"), EVENT("browser termination"), EVENT("data available"),
     EVENT("channel status"), EVENT("access technology"), EVENT("display parameters"),
     EVENT("local connection"), EVENT("network search mode")},
    {"POWER ON CARD", "POWER OFF CARD", "PERFORM CARD APDU", "GET READER STATUS: status",
     "GET READER STATUS: identifier"},
    {"TIMER MANAGEMENT: start, stop", "TIMER MANAGEMENT: read", INFO("date and time"),
     "GET INKEY: yes or no", "SET UP IDLE MODE TEXT", "RUN AT COMMAND",
     "SET UP CALL: second alpha identifier", "call control: second capability"},
    {"DISPLAY TEXT: sustained", "SEND DTMF", INFO("BCCH list"), INFO("language"),
     INFO("timing advance"), "LANGUAGE NOTIFICATION", "LAUNCH BROWSER", INFO("access technology")},
    {"soft keys for SELECT ITEM", "soft keys for SET UP MENU"},
    {NULL},
    {"OPEN CHANNEL", "CLOSE CHANNEL", "RECEIVE DATA", "SEND DATA", "GET CHANNEL STATUS",
     "SERVICE SEARCH", "GET SERVICE INFORMATION", "DECLARE SERVICE"},
    {"bearer: CSD", "bearer: GPRS", "bearer: Bluetooth", "bearer: IrDA", "bearer: RS232"},
    {[5] = "no display", "no keypad", "screen sizing"},
    {[7] = "variable size fonts"},
    {"display resizing", "text wrapping", "text scrolling", "text attributes"},
    {"TCP client", "UDP client", "TCP server", "local TCP client", "local UDP client",
     "direct channel", "bearer: E-UTRAN", "bearer: HSDPA"},
    {"DISPLAY TEXT: time-out", "GET INKEY: help while waiting", "bearer: USB",
     "GET INKEY: time-out", INFO("ESN"), "call control on GPRS", INFO("IMEISV"),
     INFO("search mode")},
    {NULL},
    {NULL},
    {"browser: WML", "browser: XHTML", "browser: HTML", "browser: CHTML"},
    {"bearer: UTRAN, extended", INFO("battery"), "PLAY TONE: melodies", "multimedia calls",
     "toolkit-initiated GBA", "RETRIEVE MULTIMEDIA MESSAGE", "SUBMIT MULTIMEDIA MESSAGE",
     "DISPLAY MULTIMEDIA MESSAGE"},
    {"SET FRAMES", "GET FRAMES STATUS", "MMS notification download", "REFRESH: alpha identifier",
     "geographical location reporting", INFO("MEID"), INFO("measurements beyond GSM"),
     "USSD download"},
    {NULL},
    {EVENT("browsing status"), EVENT("MMS transfer status"), EVENT("frames information"),
     EVENT("I-WLAN access status"), EVENT("network rejection"), EVENT("HCI connectivity"),
     EVENT("network rejection in E-UTRAN"), "multiple access technologies"},
    {EVENT("CSG cell selection"), EVENT("contactless state request")},
    {NULL},
    {"left alignment", "centre alignment", "right alignment", "normal font", "large font",
     "small font"},
    {"normal style", "bold", "italic", "underlining", "striking through", "foreground colour",
     "background colour"},
    {"bearer: I-WLAN", INFO("WSID"), "terminal applications", "REFRESH: steering of roaming",
     "ACTIVATE", "GEOGRAPHICAL LOCATION REQUEST", INFO("broadcast network"),
     "REFRESH: steering for I-WLAN"},
    {"CONTACTLESS STATE CHANGED", "CSG cell discovery", "terminal server mode: confirmation",
     "communication control for IMS", "toolkit over the modem interface",
     EVENT("incoming IMS data"), EVENT("IMS registration"), "containers"},
    {"bearer: IMS", INFO("home NodeB's addresses"), INFO("surrounding macrocells"),
     "terminal server mode: launch parameters", "terminal server mode: direct channel",
     "secured containers", "service list for eCAT", "REFRESH: enforcement policy"},
    {"OPEN CHANNEL: DNS servers", "CLOSE CHANNEL: reuse", EVENT("poll interval negotiation"),
     "ProSe reporting", INFO("supported technologies"), EVENT("WLAN access status"), "bearer: WLAN",
     INFO("WLAN identifier")},
    {"SEND SHORT MESSAGE: URI", "SET UP CALL: IMS URI", "media type voice", "media type video",
     INFO("E-UTRAN timing advance"), "REFRESH: eUICC profile", "extended rejection cause"},
    {"GET INPUT: time-out", EVENT("PDP connection"), EVENT("PDN connection"),
     "REFRESH: application update", "LSI COMMAND: session request", "LSI COMMAND: reset"},
    {EVENT("PDU connection"), EVENT("network rejection in NG-RAN"), "non-IP data", INFO("slices"),
     "REFRESH: SOR-CMCI", EVENT("network rejection in satellite NG-RAN"), "CAG",
     EVENT("slices status")},
    {INFO("rejected slices"), "extended location information", "chained information",
     "5G ProSe reporting"},
    {NULL},
    {INFO("NG-RAN timing advance")},
};

/* The numbers, each tagged with the place of its byte. */
static const struct quantity {
    struct field field;
    size_t byte;
} QUANTITIES[] = {
    {BITS_NUMBER("cat.profile.soft_keys", "Soft keys", 0xff), 11},
    {BITS_NUMBER("cat.profile.channels", "Channels", 0xe0), 13},
    {BITS_NUMBER("cat.profile.rows", "Rows on the screen", 0x1f), 14},
    {BITS_NUMBER("cat.profile.columns", "Columns on the screen", 0x7f), 15},
    {BITS_NUMBER("cat.profile.menu_reduction", "Columns lost in a menu", 0xe0), 16},
    {BITS_NUMBER("cat.profile.tia_version", "TIA/EIA-136 version", 0x0f), 19},
    {BITS_NUMBER("cat.profile.frames", "Frames", 0x0f), 24},
};
FIELD_TABLE(QUANTITIES);

FIELD(BYTE, "cat.profile.byte", "Profile byte", FIELD_CODE, .folded = true);
FIELD(SUPPORTS, "cat.supports", "Supports", FIELD_TEXT);
FIELD(LACKS, "cat.lacks", "Lacks", FIELD_TEXT);

const char *profile_facility(unsigned byte, unsigned bit)
{
    return byte - 1 < COUNT(FACILITIES) && bit - 1 < 8 ? FACILITIES[byte - 1][bit - 1] : NULL;
}

static void add_profile_byte(struct node *parent, struct cursor byte, size_t number)
{
    struct node *node = add_node(parent, &BYTE, byte);
    struct text meaning = node_text(node);

    text_add(&meaning, "byte ");
    text_add_number(&meaning, number);
    node->meaning = text_string(&meaning);
    for (unsigned bit = 0; bit < 8 && number <= COUNT(FACILITIES); bit++)
        if (FACILITIES[number - 1][bit])
            add_text(node, node->number >> bit & 1 ? &SUPPORTS : &LACKS, byte,
                     FACILITIES[number - 1][bit]);
    for (size_t i = 0; i < COUNT(QUANTITIES); i++)
        if (QUANTITIES[i].byte == number)
            add_node(node, &QUANTITIES[i].field, byte);
}

void profile_add_bytes(struct node *parent, struct cursor *in)
{
    for (size_t number = 1; cursor_left(in); number++)
        add_profile_byte(parent, cursor_take(in, 1), number);
}

void profile_dissect(struct apdu *apdu)
{
    struct cursor in = apdu->data;

    apdu->layer = LAYER_TOOLKIT;
    apdu->context->card->session.has_profile = true;
    if (node_wants(apdu->node, DETAIL_PROFILE))
        profile_add_bytes(apdu->data_node, &in);
    text_add_count(apdu_detail(apdu), cursor_left(&apdu->data), "byte");
}
