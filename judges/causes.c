#include "judges/causes.h"

#include "judges/refusals/refusals.h"

#define ROW_LIMIT 64
#define KEPT_PER_ROW 8
#define ANY UINT64_MAX

#define IDS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define CHECKSUM_FAULTS \
    "ota.checksum-mismatch", "ota.checksum-variant", "ota.header-length", "ota.wrong-key"
#define CIPHER_FAULTS "ota.cipher-blocks", "ota.padding", "ota.other-cipher"
#define LEVEL_FAULTS "ota.below-minimum", "ota.unsecured-management", "ota.aes-counter"
#define PACKET_FAULTS                                                                             \
    CHECKSUM_FAULTS, CIPHER_FAULTS, "ota.counter-low", "ota.counter-high", "ota.counter-blocked", \
        "sms.not-binary", LEVEL_FAULTS, "ota.por-security", "ota.key-sets-differ"

#define SEGMENT_FAULTS "euicc.segment-cut", "euicc.segment-order", "euicc.segment-size"

enum bond {
    EXPLAINS,
    EXPLAINS_AND_BLAMES, /* the consequence is the fault of the cause's party */
    SENDER_EXPLAINS,     /* the cause lies in what was sent, and not in the card's answer */
};

/* The cause stands in the consequence's row, or in one of its evidence. The first that fits wins.
 */
static const struct link {
    const char *consequence;
    uint64_t value; /* of its node */
    enum bond bond;
    const char *const *causes;
} LINKS[] = {
    {"ota.por-error", ANY, EXPLAINS_AND_BLAMES, IDS("ota.por-status", "ota.card-disagrees")},
    {"ota.por-error", 0x01, SENDER_EXPLAINS, IDS(CHECKSUM_FAULTS)},
    {"ota.por-error", 0x02, SENDER_EXPLAINS, IDS("ota.counter-low")},
    {"ota.por-error", 0x03, SENDER_EXPLAINS, IDS("ota.counter-high")},
    {"ota.por-error", 0x04, SENDER_EXPLAINS, IDS("ota.counter-blocked")},
    {"ota.por-error", 0x05, SENDER_EXPLAINS, IDS(CIPHER_FAULTS, CHECKSUM_FAULTS)},
    {"ota.por-error", 0x06, SENDER_EXPLAINS, IDS(PACKET_FAULTS)},
    {"ota.por-error", 0x0a, SENDER_EXPLAINS, IDS(LEVEL_FAULTS)},
    {"ota.por-missing", ANY, EXPLAINS_AND_BLAMES, IDS("cat.not-fetched")},
    {"ota.por-missing", ANY, SENDER_EXPLAINS, IDS(PACKET_FAULTS)},
    {"ota.refused", ANY, SENDER_EXPLAINS, IDS(PACKET_FAULTS)},
    {"ota.card-disagrees", ANY, EXPLAINS, IDS("ota.accepted", "ota.por-status")},
    {"script.failed", ANY, EXPLAINS_AND_BLAMES,
     IDS("script.refused", "file.selection", "file.invalidation", "apdu.wrong-status",
         "script.wrong-format", "script.bad-format", "script.chaining", "script.wrong-application",
         "gp.install-parameters", "gp.key-check", "gp.block-number", "push.parameters",
         "scp.mac-mismatch", "scp.host-cryptogram", "gp.load-file", "data.malformed",
         "apdu.refused")},

    /* The value is the last byte of the response's tag, and then the error. */
    {"euicc.failed", 0x3801, EXPLAINS_AND_BLAMES, IDS("euicc.certificate", "euicc.issuer")},
    {"euicc.failed", 0x3802, EXPLAINS_AND_BLAMES, IDS("euicc.signature")},
    {"euicc.failed", 0x3805, EXPLAINS_AND_BLAMES, IDS("euicc.certificate")},
    {"euicc.failed", 0x3806, EXPLAINS, IDS("euicc.challenge")},
    {"euicc.failed", 0x3807, EXPLAINS, IDS("euicc.issuer")},
    {"euicc.failed", 0x380c, EXPLAINS_AND_BLAMES, IDS("euicc.certificate")},
    {"euicc.failed", 0x2101, EXPLAINS_AND_BLAMES, IDS("euicc.certificate")},
    {"euicc.failed", 0x2102, EXPLAINS_AND_BLAMES, IDS("euicc.signature")},
    {"euicc.failed", 0x2105, EXPLAINS, IDS("euicc.transaction")},
    {"euicc.failed", 0x4105, EXPLAINS, IDS("euicc.transaction")},
    {"euicc.failed", 0x3701, EXPLAINS_AND_BLAMES, IDS(SEGMENT_FAULTS)},
    {"euicc.failed", 0x3702, EXPLAINS_AND_BLAMES, IDS("euicc.signature")},
    {"euicc.failed", 0x3703, EXPLAINS, IDS("euicc.transaction")},
    {"euicc.failed", 0x3707, EXPLAINS_AND_BLAMES, IDS(SEGMENT_FAULTS)},
    {"euicc.failed", 0x3708, EXPLAINS_AND_BLAMES, IDS("esim.mac-mismatch", SEGMENT_FAULTS)},
    {"euicc.failed", 0x370d, EXPLAINS_AND_BLAMES, IDS("euicc.iccid-mismatch")},

    {"gp.load-file", ANY, EXPLAINS, IDS("gp.load-file")},
    {"cat.refused", ANY, EXPLAINS, IDS("cat.wrong-device", "cat.missing-object", "data.malformed")},
    {"bip.open-failed", ANY, EXPLAINS_AND_BLAMES, IDS("cat.refused", "cat.refused-facility")},
    {"bip.transfer-failed", ANY, EXPLAINS_AND_BLAMES, IDS("cat.refused", "cat.refused-facility")},
    {"script.bad-format", ANY, EXPLAINS_AND_BLAMES, IDS("script.bad-format")},
    {"file.changed", ANY, EXPLAINS,
     IDS(PACKET_FAULTS, "ota.por-missing", "ota.not-run", "setup.packet-dropped")},
    {"bip.transfer-failed", ANY, EXPLAINS, IDS("bip.link-dropped")},
    {"bip.not-fetched", ANY, EXPLAINS, IDS("bip.link-dropped")},
    {"tls.alert", ANY, EXPLAINS, IDS("tls.unknown-identity", "tls.fragment-length")},
};

/* What a later row needs to know of a finding. */
struct suspect {
    const struct rule *rule;
    enum blame blame;
    uint64_t step; /* of the script; zero if it is about no one command */
};

struct suspects {
    struct suspect list[KEPT_PER_ROW];
    size_t count;
};

static uint64_t step_of(const struct node *node)
{
    for (; node->parent && node->field; node = node->parent) {
        const struct node *told = node_child(node, "script.step");
        const struct node *step = node_child(node->parent, "script.format");
        uint64_t number = 0;

        if (told)
            return told->number;
        for (; step && step != node; step = step->next)
            number++;
        if (step && node_is(node, "apdu"))
            return number;
    }
    return 0;
}

static struct suspect suspect_of(const struct finding *finding)
{
    return (struct suspect){finding->rule, finding_blame(finding), step_of(finding->node)};
}

/* Most ids differ in their first letter. */
static bool has_id(const struct rule *rule, const char *id)
{
    return *rule->id == *id && strcmp(rule->id, id) == 0;
}

static bool is_listed(const char *const *ids, const struct rule *rule)
{
    while (*ids && !has_id(rule, *ids))
        ids++;
    return *ids;
}

static bool try_cause(struct finding *finding, const struct link *link, struct suspect cause,
                      uint64_t row)
{
    uint64_t step = step_of(finding->node);

    if (!is_listed(link->causes, cause.rule) || (step && cause.step && step != cause.step) ||
        (link->bond == SENDER_EXPLAINS && cause.blame == BLAME_CARD))
        return false;
    finding->cause = (struct finding_place){row, cause.rule};
    if (link->bond == EXPLAINS_AND_BLAMES)
        finding->blame = cause.blame;
    return true;
}

static bool find_cause(struct finding *finding, const struct link *link,
                       const struct context *context)
{
    for (size_t i = finding->evidence_count; i-- > 0;) {
        const struct suspects *earlier =
            map_find(*notes_map(context, NOTES_ON_CAUSES), finding->evidence[i]);

        for (size_t n = 0; earlier && n < earlier->count; n++)
            if (try_cause(finding, link, earlier->list[n], finding->evidence[i]))
                return true;
    }
    for (const struct finding *it = finding->node->tree->findings; it; it = it->next) {
        if (it == finding && is_listed(link->causes, it->rule))
            break;
        if (try_cause(finding, link, suspect_of(it), context->row))
            return true;
    }
    return false;
}

/* The findings that tell only of a failure, and that its row has the why for. */
static void add_why(struct finding *finding)
{
    const struct node *command = finding->node;

    while (command && command->field && !node_is(command, "apdu") &&
           !node_is(command, "apdu.result"))
        command = command->parent;

    const struct node *why = command && command->field ? node_child(command, "why") : NULL;
    bool is_of_script = finding->node == command && is_listed(IDS("script.failed"), finding->rule);
    bool is_of_channel = why && why->first_child &&
                         is_listed(IDS("bip.open-failed", "bip.transfer-failed"), finding->rule);

    if (!why || finding->cause.rule || (!is_of_script && !is_of_channel))
        return;

    struct text words = node_text(why);

    why_in_words(why, &words);
    finding_extend(finding, "%s", words.data);
    for (const struct node *row = why->first_child; row; row = row->next)
        finding_rest_on(finding, premise_seen(row->field->is_link ? row->number : 0));
}

static void link_to_cause(struct finding *finding, const struct context *context)
{
    for (const struct link *link = LINKS; link < LINKS + COUNT(LINKS); link++)
        if (has_id(finding->rule, link->consequence) &&
            (link->value == ANY || link->value == finding->node->number) &&
            find_cause(finding, link, context))
            return;
}

static bool may_be_cause(const struct rule *rule)
{
    for (const struct link *link = LINKS; link < LINKS + COUNT(LINKS); link++)
        if (is_listed(link->causes, rule))
            return true;
    return false;
}

static void remember(const struct finding *finding, const struct context *context)
{
    struct map *map = notes_map(context, NOTES_ON_CAUSES);

    map_make_room(map, context->row, ROW_LIMIT);

    struct suspects *kept = map_edit(map, context->row, sizeof *kept);

    if (kept->count < KEPT_PER_ROW)
        kept->list[kept->count++] = suspect_of(finding);
}

void judge_causes(const struct event *event)
{
    for (struct finding *it = event->node->tree->findings; it; it = it->next) {
        if (event->is_end_of_trace)
            finding_rest_on(it, premise_doubted(0, "but the trace may merely stop too early"));
        link_to_cause(it, event->context);
        add_why(it);
        if (may_be_cause(it->rule))
            remember(it, event->context);
    }
}
