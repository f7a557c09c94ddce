/* The files of the Common PCN Handset Specification, which cards keep in DF.GSM and in the USIM. */
#include "dissectors/files/contents/codings.h"

#define SET 0x0a

/* Each nibble is A for set and 5 for clear, the low one first. */
static void describe_flags(const struct node *node, struct text *out)
{
    static const char *const LINES[] = {"line 1", "line 2", "fax", "data"};
    struct cursor in = node->range;
    size_t start = out->size;
    uint8_t byte = 0;

    for (size_t i = 0; i < COUNT(LINES); i++) {
        byte = i % 2 ? byte >> 4 : cursor_u8(&in);
        if ((byte & 0x0f) == SET)
            text_format(out, "%s%s", out->size > start ? ", " : "set for ", LINES[i]);
    }
    text_add(out, out->size > start ? "" : "none set");
}

BODY(EF_CPHS_FLAGS, BYTES("ef.cphs.flags", "Flags", REST, .describe = describe_flags));
BODY(EF_CPHS_NAME,
     TEXT("ef.cphs.name", "Operator's name", REST, .is_quoted = true, .decode = codec_alpha));
BODY(EF_CPHS_PROFILE,
     GROUP("ef.cphs.group", "Service group", 2, .repeats = true, .skips_filler = true,
           MEMBERS(CODE("ef.cphs.group.code", "Group", 1,
                        NAMES({0x01, "call offering"}, {0x02, "call restriction"},
                              {0x03, "other supplementary services"}, {0x04, "call completion"},
                              {0x05, "teleservices"}, {0x06, "CPHS teleservices"},
                              {0x07, "CPHS features"}, {0x08, "number identification"},
                              {0x09, "phase 2+ services"}, {0xc0, "value-added services"},
                              {0xd5, "information numbers"})),
                   CODE("ef.cphs.group.services", "Services shown in the menu", 1, QUIET))));

/* Two bits for each service: allocated, and activated. */
BODY(EF_CPHS_INFORMATION, NUMBER("ef.cphs.phase", "CPHS phase", 1),
     CODE("ef.cphs.services", "Services", 1, .is_optional = true,
          BIT_NAMES({0x03, "service profile"}, {0x0c, "service string table"},
                    {0x30, "mailbox numbers"}, {0xc0, "short name"})),
     CODE("ef.cphs.services", "Further services", 1, .is_optional = true,
          BIT_NAMES({0x03, "information numbers"})));
