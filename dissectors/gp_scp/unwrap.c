/* The secure messaging of a command and of its response. */
#include "decode/layout.h"
#include "decode/summary.h"
#include "dissectors/gp_scp/scp.h"
#include "dissectors/gp_scp/unopened.h"

#define EXTERNAL_AUTHENTICATE 0x82
#define GET_STATUS 0xf2
#define GET_DATA 0xca
#define ISO_SECURE_MESSAGING 0x08

RULE(WRONG_MAC, "scp.mac-mismatch", SEVERITY_ERROR, BLAME_SPEAKER, "GlobalPlatform, 10.5",
     "A C-MAC or R-MAC is wrong");
RULE(WRONG_CRYPTOGRAM, "scp.host-cryptogram", SEVERITY_ERROR, BLAME_SPEAKER, "GlobalPlatform, 10.4",
     "The host's cryptogram is wrong");
RULE(WRONG_PADDING, "scp.padding", SEVERITY_ERROR, BLAME_SPEAKER, "GlobalPlatform, 10.5",
     "Ciphered data does not end in its padding");

FIELD(OPENING_ROW, "scp.opening_row", "Session begun in row", FIELD_NUMBER, .is_link = true);
FIELD(LEVEL, "scp.level", "Security level", FIELD_CODE,
      BIT_NAMES({LEVEL_COMMAND_MAC, "C-MAC"}, {LEVEL_COMMAND_CIPHER, "C-ENC"},
                {LEVEL_RESPONSE_MAC, "R-MAC"}, {LEVEL_RESPONSE_CIPHER, "R-ENC"},
                {0, "no secure messaging"}));
FIELD(CRYPTOGRAM, "scp.host_cryptogram", "Host cryptogram", FIELD_BYTES, PERSONAL);
FIELD(COMMAND_MAC, "scp.mac", "C-MAC", FIELD_BYTES, PERSONAL);
FIELD(RESPONSE_MAC, "scp.response_mac", "R-MAC", FIELD_BYTES, PERSONAL);
FIELD(COMMAND_DATA, "scp.command_data", "Plain command data", FIELD_BYTES, PAYLOAD);
FIELD(RESPONSE_DATA, "scp.response_data", "Plain response data", FIELD_BYTES, PAYLOAD);

struct unwrapping {
    struct apdu *apdu;
    struct scp_session session;
    enum integrity worst;
    struct cursor command; /* plain; failed if it cannot be read */
    bool is_other_session; /* one that began in a gap */
};

static struct node *add_verdict(struct unwrapping *it, struct node *node, enum integrity integrity)
{
    if (integrity != INTEGRITY_VERIFIED && it->worst != INTEGRITY_MISMATCH)
        it->worst = integrity;
    return session_add_integrity(node, node->range, integrity);
}

/* What the card takes is right for its keys. */
static struct premise premise_of_refusal(const struct unwrapping *it)
{
    return premise_doubted(it->session.row,
                           it->apdu->sw && it->apdu->done
                               ? "but the card took it, so it may hold other keys than those loaded"
                               : NULL);
}

static struct finding *report_wrong(struct node *node, const struct rule *rule, const char *what,
                                    const struct scp_value *expected, const char *cause)
{
    struct text hex = node_text(node);

    text_add_hex(
        &hex, (struct bytes){expected->data, size_min(expected->size, cursor_left(&node->range))});
    return finding_add(node, rule, "the %s is wrong%s%s; %s", what,
                       hex.size ? ": the session's keys give " : "", text_string(&hex), cause);
}

static struct cursor deciphered(struct unwrapping *it, struct node *node, struct cursor in,
                                uint64_t way)
{
    const struct scp_session *session = &it->session;
    struct cursor unreadable = {.failed = true};
    uint8_t *room = arena_take(node->tree->arena, cursor_left(&in));
    struct bytes plain;

    if (!cursor_left(&in))
        return in;
    if (!session->has_keys || !session->keys[SCP_ENC].size || session->has_lost_count)
        return unreadable;
    if (scp_decipher(session->opening.protocol, &session->keys[SCP_ENC], session->commands | way,
                     cursor_bytes(in), room, &plain))
        return tree_add_buffer(node->tree, way ? "Deciphered response" : "Deciphered command",
                               plain);

    it->is_other_session =
        session->may_be_replaced || session->losses != it->apdu->context->card->losses;
    if (it->is_other_session)
        return unreadable;

    struct finding *finding = finding_add(
        node, &WRONG_PADDING,
        "the data does not decipher to whole blocks with their padding; it was altered, or "
        "ciphered with another ENC key");

    finding_rest_on(finding, way ? premise_seen(session->row) : premise_of_refusal(it));
    return unreadable;
}

/* Tries each chaining value and each option that is left, and keeps the options that fit. */
static bool mac_fits(struct unwrapping *it, struct bytes data, struct bytes mac,
                     struct scp_value *computed)
{
    struct scp_session *session = &it->session;
    unsigned combinations = session->opening.protocol == 3 ? 1 : OPTION_COMBINATIONS;
    unsigned fitting = 0;

    for (size_t chain = 0; chain < CHAIN_CANDIDATES && !fitting; chain++) {
        if (chain && !session->chains[chain].size)
            continue;
        for (unsigned options = 0; options < combinations; options++) {
            if (session->ruled_out >> options & 1)
                continue;

            struct scp_value value = session_command_mac(session, options, &session->chains[chain],
                                                         it->apdu->header, data);
            bool fits = value.size && bytes_start_with(scp_bytes(&value), mac);

            fitting |= (unsigned)fits << options;
            if (fits ||
                (!chain && !fitting && (!computed->size || options == OPTION_ENCIPHERED_CHAIN)))
                *computed = value;
        }
    }
    session->ruled_out = fitting ? (uint8_t)~fitting : session->ruled_out;
    return fitting;
}

/* A MAC of SCP03 is cut, so after a wrong one the sender's chain may be beyond recovery. */
static enum integrity check_mac(struct unwrapping *it, struct node *node, struct cursor covered)
{
    struct scp_session *session = &it->session;
    struct bytes mac = cursor_bytes(node->range);
    struct scp_value computed = {0};
    bool fits = !covered.failed && mac_fits(it, cursor_bytes(covered), mac, &computed);
    bool lost_frames = session->losses != it->apdu->context->card->losses;
    bool is_excused =
        lost_frames || session->may_be_replaced || session->has_lost_chain || covered.failed;
    struct scp_value before = session->chains[0];

    memset(session->chains, 0, sizeof session->chains);
    session->chains[0] = fits || session->opening.protocol == 3 ? computed : scp_value_of(mac);
    session->losses = it->apdu->context->card->losses;
    session->may_be_replaced = !fits && (lost_frames || session->may_be_replaced);
    session->has_lost_chain = !fits && mac.size < computed.size;
    if (fits)
        return INTEGRITY_VERIFIED;
    session->chains[1] = session->opening.protocol == 3 ? scp_value_of(mac) : computed;
    session->chains[2] = before;
    session->has_lost_count |= lost_frames && session->opening.protocol == 3;
    if (!is_excused)
        finding_rest_on(
            report_wrong(
                node, &WRONG_MAC, "C-MAC", &computed,
                "the command was altered, or the sender uses another MAC key or chains wrongly"),
            premise_of_refusal(it));
    return is_excused ? INTEGRITY_NO_KEY : INTEGRITY_MISMATCH;
}

static void check_host(struct unwrapping *it, struct cursor cryptogram)
{
    const struct scp_session *session = &it->session;
    struct node *node = add_node(it->apdu->data_node, &CRYPTOGRAM, cryptogram);

    if (!session->has_keys || !session->knows_challenge)
        return;

    struct scp_value expected = scp_cryptogram(&session->opening, session->keys, true);
    bool fits = bytes_equal(scp_bytes(&expected), cursor_bytes(cryptogram));

    add_verdict(it, node, fits ? INTEGRITY_VERIFIED : INTEGRITY_MISMATCH);
    if (!fits)
        finding_rest_on(
            report_wrong(node, &WRONG_CRYPTOGRAM, "host's cryptogram", &expected,
                         "the host has other keys than the card, or expected another challenge"),
            premise_of_refusal(it));
}

/* SCP11 does not say whether its MACs have 8 bytes or 16. The keys tell, or else whole blocks. */
static void find_mac_size(struct unwrapping *it)
{
    struct scp_session *session = &it->session;
    bool is_ciphered = session->level & LEVEL_COMMAND_CIPHER;

    for (uint8_t size = SHORT_MAC; size <= LONG_MAC && session->has_keys; size += SHORT_MAC) {
        struct cursor data = it->apdu->data;
        struct cursor mac = cursor_take_last(&data, session->mac_size = size);

        if (!data.failed &&
            mac_fits(it, cursor_bytes(data), cursor_bytes(mac), &(struct scp_value){0}))
            return;
    }
    session->mac_size =
        is_ciphered && cursor_left(&it->apdu->data) % LONG_MAC == 0 ? LONG_MAC : SHORT_MAC;
}

/* SCP03 takes the MAC over the ciphered data, and the older ones over the plain. */
static void unwrap_command(struct unwrapping *it)
{
    struct scp_session *session = &it->session;
    struct apdu *apdu = it->apdu;
    bool is_opening = apdu->header.ins == EXTERNAL_AUTHENTICATE && session->stage != STAGE_OPEN;
    struct cursor data = apdu->data;
    struct cursor mac = cursor_take_last(&data, session_mac_size(session));

    if (finding_if_short(apdu->data_node, &data)) {
        it->command = data;
        it->worst = INTEGRITY_NO_KEY;
        return;
    }
    session->commands += !is_opening;
    if (is_opening)
        check_host(it, data);

    struct node *node = add_node(apdu->data_node, &COMMAND_MAC, mac);
    bool is_ciphered = !is_opening && (session->level & LEVEL_COMMAND_CIPHER);
    bool covers_plain = session->opening.protocol != 3;

    it->command = is_ciphered && covers_plain ? deciphered(it, apdu->data_node, data, 0) : data;

    enum integrity integrity =
        session->has_keys ? check_mac(it, node, it->command) : INTEGRITY_NO_KEY;

    if (session->has_keys || session->opening.protocol)
        add_verdict(it, node, integrity)->meaning =
            session->has_keys && integrity == INTEGRITY_NO_KEY
                ? "not verified: its input is not known"
                : NULL;
    if (is_ciphered && !covers_plain)
        it->command = deciphered(it, apdu->data_node, data, 0);
}

/* GlobalPlatform 2.2.1, E.4.5, and Amendment D, 6.2.5. */
static struct scp_value response_mac(const struct unwrapping *it, struct bytes data, uint16_t sw)
{
    const struct scp_session *session = &it->session;
    struct command_header header = it->apdu->header;
    uint8_t start[] = {header.cla & 0x90, header.ins, header.p1, header.p2,
                       (uint8_t)cursor_left(&it->command)};
    uint8_t size = (uint8_t)data.size;
    uint8_t status[] = {(uint8_t)(sw >> 8), (uint8_t)sw};
    struct bytes pieces[] = {{start, sizeof start},
                             cursor_bytes(it->command),
                             {&size, 1},
                             data,
                             {status, sizeof status}};

    if (session->opening.protocol == 3)
        return scp_mac(3, &session->keys[SCP_RMAC], &session->chains[0], pieces + 3, 2);
    return scp_mac(2, &session->keys[SCP_RMAC], &session->response_chain, pieces, COUNT(pieces));
}

/* Returns the response's data without its MAC. */
static struct cursor check_response(struct unwrapping *it)
{
    struct scp_session *session = &it->session;
    struct apdu *apdu = it->apdu;
    struct cursor data = apdu->response;
    struct cursor mac = cursor_take_last(&data, cursor_left(&data) ? session_mac_size(session) : 0);
    struct scp_value expected =
        response_mac(it, cursor_bytes(data), apdu->final_sw ? apdu->final_sw : SW_OK);
    bool fits = expected.size && bytes_start_with(scp_bytes(&expected), cursor_bytes(mac));

    /* No source at hand says clearly how SCP02 starts the chain after BEGIN R-MAC SESSION. */
    bool can_judge = session->has_keys && it->worst == INTEGRITY_VERIFIED &&
                     (session->opening.protocol == 3 || (session->level & LEVEL_RESPONSE_MAC));

    session->response_chain = cursor_left(&mac) ? scp_value_of(cursor_bytes(mac)) : expected;
    if (finding_if_short(apdu->response_node, &data) || !cursor_left(&mac))
        return data;

    struct node *node = add_node(apdu->response_node, &RESPONSE_MAC, mac);

    add_verdict(it, node,
                fits && session->has_keys ? INTEGRITY_VERIFIED
                : can_judge               ? INTEGRITY_MISMATCH
                                          : INTEGRITY_NO_KEY);
    if (!fits && can_judge)
        finding_rest_on(
            report_wrong(node, &WRONG_MAC, "R-MAC", &expected, "the response was altered"),
            premise_seen(session->row));
    return data;
}

static void unwrap_response(struct unwrapping *it)
{
    struct apdu *apdu = it->apdu;
    unsigned level = it->session.level | it->session.added_level;
    struct cursor data = level & LEVEL_RESPONSE_MAC ? check_response(it) : apdu->response;

    if (level & LEVEL_RESPONSE_CIPHER)
        data = deciphered(it, apdu->response_node, data, SCP_OF_RESPONSE);
    apdu->response = data.failed ? NO_RANGE : data;
    apdu->response_node = add_node(apdu->response_node, &RESPONSE_DATA, apdu->response);
}

/* A host may go on after the card refused it, so the session opens in any case. */
static void open_session(struct unwrapping *it)
{
    struct scp_session *session = &it->session;

    apdu_mention(it->apdu, add_node(it->apdu->node, &LEVEL, it->apdu->p1->range));
    session->stage = STAGE_OPEN;
    session->level = it->apdu->header.p1;
    session->response_chain = session->chains[0];
}

/* Without INITIALIZE UPDATE, the first MAC opens a session of SCP02 (2.2.1, E.1.2.2). */
static bool find_session(struct unwrapping *it)
{
    struct scp_session *session = &it->session;
    struct apdu *apdu = it->apdu;
    bool is_opening = apdu->header.ins == EXTERNAL_AUTHENTICATE;
    bool is_implicit = session->stage == STAGE_NONE && session->aid.size && !is_opening;

    if (!session->was_searched &&
        (is_implicit || (session->stage == STAGE_UNANSWERED && is_opening))) {
        opening_predict(apdu, session);
        if (session->has_keys)
            session_add_keys(apdu->node, session);
        else if (apdu->context->remote)
            apdu->context->remote->is_sealed = true;
    }
    if (is_implicit && session->has_keys) {
        session->stage = STAGE_OPEN;
        session->level = LEVEL_COMMAND_MAC;
    }
    return session->stage == STAGE_OPEN || (session->stage != STAGE_NONE && is_opening);
}

/* These two have a response that can be read without the command's data. */
static bool can_go_on(const struct unwrapping *it)
{
    uint8_t ins = it->apdu->header.ins;

    return !it->command.failed || ins == GET_STATUS || ins == GET_DATA;
}

static bool unwrap(struct unwrapping *it, struct text *verdict)
{
    struct apdu *apdu = it->apdu;
    const struct command *command = apdu->command;
    bool is_opening = it->session.stage != STAGE_OPEN;

    if (it->session.row && it->session.row != apdu->context->row)
        add_link(apdu->node, &OPENING_ROW, it->session.row);
    if (it->session.scp11 && !it->session.mac_size)
        find_mac_size(it);
    if (class_has_secure_messaging(apdu->header.cla))
        unwrap_command(it);
    if (it->is_other_session) {
        explicit_bzero(&it->session, sizeof it->session);
        text_add(verdict, "under secure messaging");
        return false;
    }
    if (is_opening) {
        open_session(it);
    } else {
        unwrap_response(it);
        apdu->data = it->command.failed ? NO_RANGE : it->command;
        apdu->data_node = add_node(
            apdu->data_node, command && command->data_field ? command->data_field : &COMMAND_DATA,
            apdu->data);
    }
    if (it->session.opening.protocol) {
        text_add_char(verdict, '(');
        session_add_name(&it->session, verdict);
        text_format(verdict, " %s)", integrity_word(it->worst));
    } else {
        text_add(verdict, "(SCP, not verified)");
    }
    return !is_opening && can_go_on(it);
}

static bool unwrap_unopened(struct unwrapping *it, struct text *verdict)
{
    struct apdu *apdu = it->apdu;
    size_t mac_size = unopened_mac_size(apdu, &it->session);

    it->session.unopened_mac_size = (uint8_t)mac_size;
    if (!mac_size)
        return false;

    struct node *mac =
        add_node(apdu->data_node, &COMMAND_MAC, cursor_take_last(&apdu->data, mac_size));

    add_verdict(it, mac, INTEGRITY_NO_KEY)->meaning = "not verified: the handshake was not seen";
    apdu->data_node = add_node(apdu->data_node, &COMMAND_DATA, apdu->data);
    apdu->response = unopened_response(apdu, mac_size);
    apdu->response_node = add_node(apdu->response_node, &RESPONSE_DATA, apdu->response);
    text_add(verdict, "(SCP, not verified)");
    return true;
}

bool scp_unwrap(struct apdu *apdu, struct text *verdict)
{
    uint8_t cla = apdu->header.cla;
    struct unwrapping it = {apdu, session_load(apdu), INTEGRITY_VERIFIED, .command = apdu->data};
    bool is_ours = (cla & 0x40) || !(cla & ISO_SECURE_MESSAGING);
    bool has_session =
        is_ours && cursor_left(&apdu->data) + !class_has_secure_messaging(cla) && find_session(&it);
    bool goes_on = has_session ? unwrap(&it, verdict) : is_ours && unwrap_unopened(&it, verdict);

    if (!has_session && !goes_on)
        text_add(verdict, "under secure messaging");
    else
        apdu->layer = LAYER_SECURE;
    session_store(apdu, &it.session);
    return goes_on;
}

bool scp_stands_alone(const struct apdu *apdu)
{
    struct apdu part = *apdu;
    struct unwrapping it = {&part, .session = session_load(apdu)};
    struct cursor data = apdu->data;
    struct cursor mac = cursor_take_last(&data, session_mac_size(&it.session));
    struct scp_value computed = {0};
    bool stands_alone = it.session.opening.protocol != 3 ||
                        (it.session.has_keys && !data.failed &&
                         mac_fits(&it, cursor_bytes(data), cursor_bytes(mac), &computed));

    explicit_bzero(&it, sizeof it);
    return stands_alone;
}
