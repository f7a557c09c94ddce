#include "decode/codecs.h"
#include "decode/layout.h"
#include "dissectors/codings/messages.h"
#include "dissectors/toolkit/objects.h"

FIELD(CODING, "ussd.dcs", "Data coding scheme", FIELD_CODE, .describe = broadcast_describe_coding,
      .is_quiet = true);
FIELD(TEXT, "ussd.text", "Text", FIELD_TEXT, PERSONAL, .is_quoted = true);
FIELD(DATA, "ussd.data", "Data", FIELD_BYTES, PAYLOAD, .is_quiet = true);

void ussd_dissect(struct node *node, struct cursor *value)
{
    uint8_t scheme = add_byte(node, &CODING, value);
    enum alphabet alphabet = codec_broadcast_alphabet(scheme);
    struct text text = node_text(node);

    if (alphabet == ALPHABET_UNKNOWN || scheme >> 4 == 9) {
        add_node(node, &DATA, *value);
        return;
    }
    codec_coded_text(alphabet, *value, &text);
    add_text(node, &TEXT, *value, text_string(&text));
}
