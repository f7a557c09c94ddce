/* The objects of the bearer independent protocol and of local links. */
#include "decode/codecs.h"
#include "decode/summary.h"
#include "dissectors/toolkit/names.h"
#include "dissectors/toolkit/objects.h"

static const struct value_name BEARERS[] = {
    {0x01, "CSD"},
    {0x02, "packet data"},
    {0x03, "default bearer"},
    {0x04, "local link"},
    {0x05, "Bluetooth"},
    {0x06, "IrDA"},
    {0x07, "RS232"},
    {0x08, "cdma2000 packet data"},
    {0x09, "packet data, extended"},
    {0x0a, "WLAN"},
    {0x0b, "E-UTRAN"},
    {0x0c, "NG-RAN"},
    {0x10, "USB"},
    {0},
};

static const struct value_name PDP_TYPES[] = {
    {0x01, "PPP"},    {0x02, "IP"}, {0x07, "not IP"}, {0x21, "IPv4"}, {0x57, "IPv6"},
    {0x8d, "IPv4v6"}, {0},
};

#define PDP_TYPE CODE("cat.bearer.protocol", "Protocol", 1, .names = PDP_TYPES)
#define PARAMETERS(type, ...)                                                                      \
    TAG(type, GROUP("cat.bearer.parameters", "Parameters", REST, .folded = true, .is_quiet = true, \
                    MEMBERS(__VA_ARGS__)))

/* By the type of bearer (TS 31.111, 8.52). */
static const struct tlv_kind BEARER_PARAMETERS[] = {
    PARAMETERS(0x01, NUMBER("cat.bearer.speed", "Data rate", 1),
               NUMBER("cat.bearer.service", "Bearer service", 1),
               NUMBER("cat.bearer.element", "Connection element", 1)),
    PARAMETERS(0x02, NUMBER("cat.bearer.precedence", "Precedence class", 1),
               NUMBER("cat.bearer.delay", "Delay class", 1),
               NUMBER("cat.bearer.reliability", "Reliability class", 1),
               NUMBER("cat.bearer.peak", "Peak throughput class", 1),
               NUMBER("cat.bearer.mean", "Mean throughput class", 1), PDP_TYPE),
    PARAMETERS(0x09, NUMBER("cat.bearer.traffic_class", "Traffic class", 1),
               NUMBER("cat.bearer.most_up", "Maximum uplink", 2, .unit = "kbit/s"),
               NUMBER("cat.bearer.most_down", "Maximum downlink", 2, .unit = "kbit/s"),
               NUMBER("cat.bearer.least_up", "Guaranteed uplink", 2, .unit = "kbit/s"),
               NUMBER("cat.bearer.least_down", "Guaranteed downlink", 2, .unit = "kbit/s"),
               CODE("cat.bearer.order", "Delivery order", 1),
               CODE("cat.bearer.sdu_size", "Maximum SDU size", 1),
               CODE("cat.bearer.sdu_errors", "SDU error ratio", 1),
               CODE("cat.bearer.bit_errors", "Residual bit error ratio", 1),
               CODE("cat.bearer.bad_sdus", "Delivery of erroneous SDUs", 1),
               CODE("cat.bearer.transfer_delay", "Transfer delay", 1),
               NUMBER("cat.bearer.priority", "Traffic handling priority", 1), PDP_TYPE),
    PARAMETERS(0x0b, NUMBER("cat.bearer.qci", "QCI", 1),
               BYTES("cat.bearer.rates", "Bit rates", REST), PDP_TYPE),
    PARAMETERS(0x0c, CODE("cat.bearer.session", "Session type", 1, .mask = 0x07,
                          NAMES({1, "IPv4"}, {2, "IPv6"}, {3, "IPv4v6"}, {4, "unstructured"},
                                {5, "Ethernet"}))),
    END_OF_TAGS,
};
FIELD_TABLE(BEARER_PARAMETERS);

FIELD(BEARER_TYPE, "cat.bearer.type", "Type", FIELD_CODE, .names = BEARERS);
FIELD(BEARER_DATA, "cat.bearer.data", "Parameters", FIELD_BYTES, PAYLOAD);

static void dissect_bearer(struct node *node, struct cursor *in)
{
    const struct field *parameters = tlv_field(BEARER_PARAMETERS, add_byte(node, &BEARER_TYPE, in));

    if (cursor_left(in))
        add_structure(node, parameters ? parameters : &BEARER_DATA, cursor_take_rest(in));
}

const struct field IP_ADDRESS[] = {
    CODE("cat.ip_version", "Type", 1, .is_quiet = true, .names = PDP_TYPES),
    TEXT("cat.ip", "Address", REST, PERSONAL, .decode = codec_ip_address),
    {0},
};

#define LINK                    \
    CODE("cat.link", "Link", 1, \
         NAMES({0, "any link"}, {1, "Bluetooth"}, {2, "IrDA"}, {3, "RS232"}, {4, "USB"}))
#define LINK_DATA BYTES("cat.link_data", "Data", REST, PAYLOAD)

const struct tlv_kind CHANNEL_OBJECTS[] = {
    TAG(0x35, GROUP("cat.bearer", "Bearer description", REST, .describe = summary_add_children,
                    .dissect = dissect_bearer)),
    TAG(0x36, BYTES("cat.channel_data", "Channel data", REST, PAYLOAD)),
    TAG(0x37, NUMBER("cat.channel_length", "Length", REST)),
    TAG(0x38, GROUP("cat.channel_status", "Channel status", REST,
                    MEMBERS(CODE("cat.channel_state", "State", 1,
                                 PARTS(BITS_NUMBER("cat.channel", "Channel", 0x07),
                                       BITS_CODE("cat.channel_link", "Link", 0xc0,
                                                 NAMES({0, "closed"}, {1, "listening"},
                                                       {2, "established"})))),
                            CODE("cat.channel_event", "Further information", 1,
                                 BIT_NAMES({5, "link dropped"}), .is_optional = true)))),
    TAG(0x39, NUMBER("cat.buffer_size", "Buffer size", REST, .unit = "bytes", .is_quiet = true)),
    TAG(0x3c, GROUP("cat.transport", "Transport level", REST,
                    MEMBERS(CODE("cat.protocol", "Protocol", 1, .names = TRANSPORTS),
                            NUMBER("cat.port", "Port", 2)))),
    TAG(0x3e, GROUP("cat.other_address", "Other address", REST, .members = IP_ADDRESS)),
    TAG(0x41, GROUP("cat.service_record", "Service record", REST,
                    MEMBERS(LINK, NUMBER("cat.service_id", "Service", 1), LINK_DATA))),
    TAG(0x42, GROUP("cat.device_filter", "Device filter", REST, MEMBERS(LINK, LINK_DATA))),
    TAG(0x43, GROUP("cat.service_search", "Service search", REST, MEMBERS(LINK, LINK_DATA))),
    TAG(0x44, GROUP("cat.attributes", "Attribute information", REST, MEMBERS(LINK, LINK_DATA))),
    TAG(0x45, BYTES("cat.services", "Service availability", REST)),
    TAG(0x47, TEXT("cat.apn", "Network access name", REST, .decode = codec_labels)),
    TAG(0x49, GROUP("cat.remote", "Remote entity", REST,
                    MEMBERS(CODE("cat.remote.type", "Type", 1, NAMES({0, "IEEE 802"}, {1, "IrDA"})),
                            BYTES("cat.remote.address", "Address", REST, PERSONAL)))),
    END_OF_TAGS,
};
FIELD_TABLE(CHANNEL_OBJECTS);
