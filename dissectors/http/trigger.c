#include "dissectors/http/trigger.h"

#include "decode/codecs.h"
#include "dissectors/toolkit/objects.h"
#include "dissectors/toolkit/shapes.h"

#define TRIGGER 0x81
#define SESSION_PARAMETERS 0x83
#define DNS_PARAMETERS 0xb3
#define OPEN_CHANNEL 0x40

static void dissect_connection(struct node *node, struct cursor *value)
{
    objects_add(node, cursor_take_rest(value), shape_of_command(OPEN_CHANNEL, 0).own);
}

#define WORDS(name, label, ...) TEXT(name, label, __VA_ARGS__, .decode = codec_text_or_hex)

static const struct tlv_kind OF_SESSION[] = {
    TAG(0x84, GROUP("admin.connection", "Connection", REST, .dissect = dissect_connection)),
    TAG(0x85, GROUP("admin.security", "Security", REST,
                    MEMBERS(WORDS("admin.identity", "PSK identity", AFTER_LENGTH, PERSONAL),
                            GROUP("admin.key", "Key", AFTER_LENGTH,
                                  MEMBERS(NUMBER("admin.key.version", "Version", 1),
                                          NUMBER("admin.key.id", "Identifier", 1))),
                            CODE("admin.digest", "Digest", 1, .is_optional = true)))),
    TAG(0xa5, BYTES("admin.extended_security", "Extended security", REST, PERSONAL)),
    TAG(0x86, GROUP("admin.retry", "Retry policy", REST,
                    MEMBERS(NUMBER("admin.retries", "Retries", 2), SPARE(2),
                            TEXT("admin.delay", "Delay", 3, .decode = codec_time),
                            BYTES("admin.failure_report", "Report of failure", REST, PERSONAL)))),
    TAG(0x89, GROUP("admin.post", "HTTP POST", REST,
                    OBJECTS(TAG(0x8a, WORDS("admin.host", "Host", REST)),
                            TAG(0x8b, WORDS("admin.agent", "Agent", REST, PERSONAL)),
                            TAG(0x8c, WORDS("admin.uri", "URI", REST, PERSONAL))))),
    END_OF_TAGS,
};

FIELD(PARAMETERS, "admin", "Trigger of an administration session", FIELD_GROUP,
      OBJECTS(TAG(SESSION_PARAMETERS,
                  GROUP("admin.session", "Session", REST, .objects = OF_SESSION)),
              TAG(DNS_PARAMETERS,
                  GROUP("admin.dns", "Name resolution", REST,
                        OBJECTS(TAG(0xd6, TEXT("admin.dns.name", "Server's name", REST,
                                               .decode = codec_labels)),
                                TAG(0xfa, GROUP("admin.dns.connection", "Connection", REST,
                                                .dissect = dissect_connection)))))));

static struct cursor parameters_in(struct cursor data)
{
    struct tlv object;
    bool is_alone = tlv_next(&data, TLV_BER, &object) && !cursor_left(&data);

    return is_alone && object.tag == TRIGGER ? object.value : (struct cursor){.failed = true};
}

/* An empty one leaves everything to the parameters that the card has stored. */
bool trigger_fits(struct cursor data)
{
    struct cursor list =
        cursor_peek(data) == TRIGGER ? parameters_in(data) : (struct cursor){.failed = true};
    uint8_t first = cursor_peek(list);

    return !list.failed &&
           (!cursor_left(&list) || ((first == SESSION_PARAMETERS || first == DNS_PARAMETERS) &&
                                    tlv_is_list(list, TLV_BER)));
}

void trigger_dissect(struct node *data, struct text *summary)
{
    static const char *const PLACES[] = {"admin.host", "admin.dns.name", "cat.ip"};
    struct node *node = add_node(data, &PARAMETERS, data->range);
    const struct node *place = NULL;

    layout_fill(node, parameters_in(data->range));
    for (size_t i = 0; i < COUNT(PLACES) && !place; i++)
        place = node_find(node, PLACES[i]);
    text_format(summary, "trigger of an HTTP session%s%s", place ? " with " : "",
                place ? place->value : "");
}
