#include "dissectors/core/applications.h"

#include "dissectors/core/declared.h"

#define STARTS(text) .start = {(const uint8_t *)(text), sizeof(text) - 1}
#define OF_3GPP "\xa0\x00\x00\x00\x87"
#define OF_ETSI "\xa0\x00\x00\x00\x09"
#define OF_GLOBALPLATFORM "\xa0\x00\x00\x01\x51"
#define OF_EUICC "\xa0\x00\x00\x05\x59\x10\x10\xff\xff\xff\xff\x89\x00\x00"

static const char ISD_R[] = "ISD-R";
static const char ECASD[] = "ECASD";
static const char ARA_M[] = "ARA-M";

/* A start that many applets or packages share has no row, as its name would hide which is meant. */
static const struct application {
    struct bytes start;
    const char *name;
    const struct card_file *files;
    const struct card_file *own_files; /* where the rules of a UICC do not hold for them */
} APPLICATIONS[] = {
    /* TS 101 220, annexes A and E. */
    {STARTS(OF_3GPP "\x10\x02"), "ADF.USIM", &ADF_USIM},
    {STARTS(OF_3GPP "\x10\x04"), "ADF.ISIM", &ADF_ISIM},
    {STARTS(OF_3GPP "\x10\x01"), .name = "3GPP UICC"},
    {STARTS(OF_3GPP "\x10\x08"), .name = "USIM-INI"},
    {STARTS(OF_3GPP "\x10\x09"), .name = "USIM-RN"},
    {STARTS(OF_3GPP "\x10\x0a"), .name = "HPSIM"},
    {STARTS(OF_3GPP "\x10\x0b"), "ADF.USIM", &ADF_USIM},
    {STARTS(OF_ETSI "\x00\x01"), .name = "GSM application"},
    {STARTS(OF_ETSI "\x00\x04"), .name = "TETRA"},
    {STARTS("\xa0\x00\x00\x03\x43\x10\x02"), .name = "CSIM"},

    /* GlobalPlatform and its access control, SGP.02 and SGP.22. */
    {STARTS(OF_GLOBALPLATFORM "ACL\x00"), .name = ARA_M},
    {STARTS(OF_GLOBALPLATFORM "DAC\x00"), .name = "ARA-D"},
    {STARTS(OF_GLOBALPLATFORM "CRS\x00"), .name = "contactless registry"},
    {STARTS(OF_GLOBALPLATFORM "SPCASD"), .name = "CASD"},
    {STARTS(OF_GLOBALPLATFORM "\x00\x00"), .name = "issuer security domain"},
    {STARTS("\xa0\x00\x00\x00\x03\x00\x00\x00"), .name = "issuer security domain"},
    {STARTS(OF_EUICC "\x01\x00"), .name = ISD_R},
    {STARTS(OF_EUICC "\x02\x00"), .name = ECASD},

    {STARTS("\xa0\x00\x00\x00\x63PKCS-15"), .name = "PKCS#15", .own_files = &ADF_PKCS15},
    {STARTS("\xa0\x00\x00\x00\x18GPAC-15"), .name = "access rule files", .own_files = &ADF_PKCS15},
    {STARTS("2PAY.SYS.DDF01"), .name = "contactless payment directory"},
    {STARTS("1PAY.SYS.DDF01"), .name = "payment directory"},
    {STARTS("\xd2\x76\x00\x00\x85\x01\x01"), .name = "NFC tag"},
    {STARTS("\xd2\x76\x00\x01\x24\x01"), .name = "OpenPGP"},
    {STARTS("\xa0\x00\x00\x03\x08\x00\x00\x10\x00"), .name = "PIV"},
    {STARTS("\xa0\x00\x00\x06\x47\x2f\x00\x01"), .name = "FIDO"},
};

struct aid aid_of(struct bytes bytes)
{
    struct aid aid = {.size = (uint8_t)size_min(bytes.size, AID_LIMIT)};

    if (aid.size)
        memcpy(aid.data, bytes.data, aid.size);
    return aid;
}

static const struct application *find(struct bytes aid)
{
    static const struct application UNKNOWN = {0};

    for (size_t i = 0; aid.size && i < COUNT(APPLICATIONS); i++)
        if (bytes_start_with(aid, APPLICATIONS[i].start))
            return &APPLICATIONS[i];
    return &UNKNOWN;
}

const struct card_file *file_application(struct bytes aid)
{
    const struct card_file *files = find(aid)->files;

    return files ? files : &ADF_OTHER;
}

const char *application_name(struct bytes aid)
{
    const struct declared_application *own = declared_application(aid);

    return own ? own->root.name : find(aid)->name;
}

const struct card_file *application_own_files(struct bytes aid)
{
    const struct declared_application *own = declared_application(aid);

    return own ? &own->root : find(aid)->own_files;
}

bool application_holds_eid(struct bytes aid)
{
    return find(aid)->name == ISD_R || find(aid)->name == ECASD;
}

bool application_holds_access_rules(struct bytes aid)
{
    return find(aid)->name == ARA_M;
}

bool application_is_euicc(struct bytes aid)
{
    return find(aid)->name == ISD_R;
}

void file_describe_aid(const struct node *node, struct text *out)
{
    const char *name = application_name(cursor_bytes(node->range));

    text_add(out, name ? name : "");
}
