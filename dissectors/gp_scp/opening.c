/* Chooses the static keys of a session. */
#include "dissectors/core/known_keys.h"
#include "dissectors/core/tar.h"
#include "dissectors/gp_scp/session.h"

/* How many values of the sequence counter are tried, from the last one seen and from zero. */
#define COUNTERS_AHEAD 32
#define SCP02_COUNTERS 4096
#define SCP03_COUNTERS 256
#define IMPLICIT_COUNTERS 256
#define EXTERNAL_AUTHENTICATE 0x82

RULE(WRONG_CRYPTOGRAM, "scp.card-cryptogram", SEVERITY_ERROR, BLAME_NOBODY, "GlobalPlatform, 10.4",
     "The card's cryptogram is wrong for the loaded keys");
SHARED_RULE(RULE_SCP_NO_KEY, "scp.no-key", SEVERITY_NOTE, BLAME_NOBODY, NULL,
            "A secure channel is opened, and no key for it is loaded");

static const uint8_t TEST_KEY[] = {0x40, 0x41, 0x42, 0x43, 0x44, 0x45, 0x46, 0x47,
                                   0x48, 0x49, 0x4a, 0x4b, 0x4c, 0x4d, 0x4e, 0x4f};

static const struct key_set TEST_SET = {.origin = KEYS_FROM_FILE,
                                        .kind = KEYS_SCP,
                                        .label = "",
                                        .keys[KEY_MASTER] = {TEST_KEY, sizeof TEST_KEY}};

struct check {
    struct scp_session *session;
    struct bytes card_data;
    struct bytes cryptogram;
};

static bool fits(const struct check *check, const struct key_set *set, enum diversification method)
{
    struct scp_session *session = check->session;

    scp_static_keys(set, method, check->card_data, session->static_keys);
    session_derive_keys(session);

    struct scp_value computed = scp_cryptogram(&session->opening, session->keys, false);

    return bytes_equal(scp_bytes(&computed), check->cryptogram);
}

/* Returns DIVERSIFICATIONS if none fits. */
static enum diversification fitting_method(const struct check *check, const struct key_set *set)
{
    enum diversification method = DIVERSIFY_NONE;

    while (method < DIVERSIFICATIONS && !fits(check, set, method))
        method++;
    return method;
}

static const char *name_keys(struct node *node, const struct key_set *set,
                             enum diversification method)
{
    struct text name = node_text(node);

    if (set == &TEST_SET)
        text_add(&name, "the public test key 40..4F");
    else if (*set->label)
        text_format(&name, "the keys \"%s\"", set->label);
    else
        text_format(&name, "the keys at %s:%u", basename(set->file), set->line);
    if (method != DIVERSIFY_NONE)
        text_format(&name, ", diversified by %s", DIVERSIFICATION_NAMES[method]);
    return text_string(&name);
}

static void report_mismatch(struct node *node, const struct check *check,
                            const struct context *context)
{
    struct key_query any = known_keys(context, KEYS_SCP, ANY_VERSION, node->tree->arena);
    struct text hint = node_text(node);

    for (const struct key_set *set = NULL;
         !hint.size && (set = key_ring_next(context->keys, &any, set));) {
        enum diversification method = fitting_method(check, set);

        if (method == set->diversification)
            text_format(&hint, "%s would fit, but are not loaded for version %d",
                        name_keys(node, set, method), check->session->version);
        else if (method != DIVERSIFICATIONS)
            text_format(&hint, "%s would fit with \"diversify = %s\"",
                        name_keys(node, set, DIVERSIFY_NONE), DIVERSIFICATION_NAMES[method]);
    }
    if (!hint.size)
        text_add(&hint, fits(check, &TEST_SET, DIVERSIFY_NONE)
                            ? "the card has the public test key 40..4F"
                            : "no diversification of them fits either, so the card has other keys");
    finding_add(node, &WRONG_CRYPTOGRAM, "the card's cryptogram is wrong for the loaded keys; %s",
                hint.data);
}

enum integrity opening_check_card(struct apdu *apdu, struct node *cryptogram,
                                  struct scp_session *session, struct bytes card_data)
{
    const struct context *context = apdu->context;
    struct check check = {session, card_data, cursor_bytes(cryptogram->range)};
    struct key_query query =
        known_keys(context, KEYS_SCP, session->version, apdu->node->tree->arena);
    const struct key_set *set = NULL;
    bool is_loaded = false;

    while ((set = key_ring_next(context->keys, &query, set)) &&
           !fits(&check, set, set->diversification))
        is_loaded |= set->origin == KEYS_FROM_FILE && scp_has_static_keys(set);

    enum diversification method = set ? set->diversification : DIVERSIFICATIONS;

    if (!set && !is_loaded)
        method = fitting_method(&check, set = &TEST_SET);
    session->has_keys = method != DIVERSIFICATIONS;

    enum integrity integrity = session->has_keys ? INTEGRITY_VERIFIED
                               : is_loaded       ? INTEGRITY_MISMATCH
                                                 : INTEGRITY_NO_KEY;
    struct node *verdict = session_add_integrity(cryptogram, cryptogram->range, integrity);

    text_add(apdu_detail(apdu), integrity_word(integrity));
    known_keys_credit(context, session->has_keys ? set : NULL);
    if (session->has_keys)
        verdict->meaning = name_keys(verdict, set, method);
    else if (is_loaded)
        report_mismatch(verdict, &check, context);
    else
        finding_add(verdict, &RULE_SCP_NO_KEY,
                    "the session cannot be verified: load the keys of version %d with -k",
                    session->version);
    if (session->has_keys && set == &TEST_SET)
        text_add(&apdu->detail, " with the test key");
    return integrity;
}

struct prediction {
    struct scp_session *session;
    struct command_header header;
    struct bytes data;
    struct bytes mac;
    struct bytes aid;
};

static bool gives_mac(const struct prediction *it, uint32_t counter)
{
    struct scp_session *session = it->session;
    struct scp_opening *opening = &session->opening;
    bool is_explicit = it->header.ins == EXTERNAL_AUTHENTICATE;

    if (opening->protocol == 2)
        opening->card_challenge =
            (struct scp_value){8, {(uint8_t)(counter >> 8), (uint8_t)counter}};
    else
        opening->card_challenge =
            scp_predict_challenge(&session->static_keys[SCP_ENC], counter, it->aid, it->mac.size);
    session->keys[SCP_MAC] = scp_session_key(opening, session->static_keys, SCP_MAC);

    struct scp_value mac = session_command_mac(
        session, is_explicit ? 0 : OPTION_CHAIN_FROM_AID | OPTION_UNMODIFIED_HEADER,
        &(struct scp_value){0}, it->header, it->data);

    return mac.size && bytes_start_with(scp_bytes(&mac), it->mac);
}

static bool find_counter(const struct prediction *it, unsigned protocol, uint32_t limit)
{
    uint32_t last = it->session->sequence;

    it->session->opening.protocol = protocol;
    for (uint32_t i = 0; i < COUNTERS_AHEAD + limit; i++) {
        uint32_t counter = i < COUNTERS_AHEAD ? last + i : i - COUNTERS_AHEAD;

        if (gives_mac(it, counter)) {
            it->session->sequence = counter;
            return true;
        }
    }
    return false;
}

/* SCP03's challenge depends on the domain's AID: one that was installed, or a usual issuer's. */
static bool find_in_script(struct prediction *it, const struct context *context)
{
    static const uint8_t ISSUERS[][8] = {{0xa0, 0, 0, 1, 0x51, 0, 0, 0},
                                         {0xa0, 0, 0, 0, 3, 0, 0, 0}};
    const struct installed *owner =
        context->remote ? tar_installed(context->card, context->remote->tar) : NULL;

    for (size_t i = 0; i < (owner ? 1 : COUNT(ISSUERS)); i++) {
        it->aid = owner ? (struct bytes){owner->aid, owner->aid_size}
                        : (struct bytes){ISSUERS[i], sizeof *ISSUERS};
        if (find_counter(it, 3, SCP03_COUNTERS))
            return it->session->knows_challenge = true;
    }
    return it->mac.size == 8 && find_counter(it, 2, SCP02_COUNTERS);
}

void opening_predict(struct apdu *apdu, struct scp_session *session)
{
    const struct context *context = apdu->context;
    struct cursor data = apdu->data;
    struct cursor mac = cursor_take_last(&data, session_mac_size(session));
    struct prediction it = {session, apdu->header, cursor_bytes(data), .mac = cursor_bytes(mac)};
    bool is_explicit = session->stage == STAGE_UNANSWERED;
    struct key_query query =
        known_keys(context, KEYS_SCP, session->version ? session->version : ANY_VERSION,
                   apdu->node->tree->arena);
    const struct key_set *set = key_ring_next(context->keys, &query, NULL);

    session->was_searched = true;
    while (set && !scp_has_static_keys(set))
        set = key_ring_next(context->keys, &query, set);
    for (set = set ? set : &TEST_SET; set && !session->has_keys && !mac.failed;
         set = set == &TEST_SET ? NULL : key_ring_next(context->keys, &query, set)) {
        scp_static_keys(set, set->diversification, (struct bytes){0}, session->static_keys);
        session->has_keys =
            session->static_keys[SCP_MAC].size &&
            (is_explicit ? find_in_script(&it, context) : find_counter(&it, 2, IMPLICIT_COUNTERS));
        known_keys_credit(context, session->has_keys ? set : NULL);
    }
    if (session->has_keys)
        session_derive_keys(session);
    else
        session->opening.protocol = 0;
}
