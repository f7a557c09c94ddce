#include "dissectors/codings/messages.h"

#include "decode/codecs.h"

void sms_describe_protocol(const struct node *node, struct text *out)
{
    static const struct value_name PROTOCOLS[] = {
        {0x00, "ordinary message"},  {0x40, "silent message"},
        {0x5f, "return call"},       {0x7c, "ANSI-136 R-DATA"},
        {0x7d, "ME data download"},  {0x7e, "ME de-personalisation"},
        {0x7f, "SIM data download"}, {0},
    };

    text_add(out, value_name(PROTOCOLS, node->number, ""));
    if (node->number >= 0x41 && node->number <= 0x47)
        text_format(out, "replaces messages of type %u", (unsigned)node->number - 0x40);
    else if (node->number >> 5 == 1)
        text_add(out, "telematic interworking");
}

int sms_class(uint8_t scheme)
{
    return scheme >> 4 == 0x0f || (scheme & 0x90) == 0x10 ? scheme & 0x03 : -1;
}

void sms_describe_coding(const struct node *node, struct text *out)
{
    uint8_t scheme = (uint8_t)node->number;

    text_add(out, codec_alphabet_name(codec_alphabet(scheme)));
    if (sms_class(scheme) >= 0)
        text_format(out, ", class %d", sms_class(scheme));
}

/* TS 23.040, 9.2.3.12.1. */
void sms_describe_validity(const struct node *node, struct text *out)
{
    uint64_t code = node->number;

    if (code <= 167)
        text_add_count(out, code <= 143 ? (code + 1) * 5 : 720 + (code - 143) * 30, "minute");
    else if (code <= 196)
        text_add_count(out, code - 166, "day");
    else
        text_add_count(out, code - 192, "week");
}

void broadcast_describe_coding(const struct node *node, struct text *out)
{
    text_add(out, codec_alphabet_name(codec_broadcast_alphabet((uint8_t)node->number)));
}
