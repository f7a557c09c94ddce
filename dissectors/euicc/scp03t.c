#include "dissectors/euicc/scp03t.h"

#include "dissectors/euicc/download.h"
#include "dissectors/script/steps.h"

#define CHALLENGE_SIZE 8
#define CARD_DATA_SIZE 10
#define BLOCK_SIZE 16

enum tag {
    INITIALIZE = 0x84,
    AUTHENTICATE = 0x85,
    FIRST_ERROR = 0x9f44,
    LAST_ERROR = 0x9f47,
};

RULE(WRONG_CRYPTOGRAM, "scp03t.cryptogram", SEVERITY_ERROR, BLAME_NOBODY, "SGP.02, 4.1.3.3",
     "A cryptogram or the first MAC of SCP03t is wrong for the loaded keys");

FIELD(INTEGRITY, "scp.integrity", "Integrity", FIELD_TEXT);
FIELD(LOADING, "scp03t.segment", "Protected data", FIELD_GROUP);
FIELD(STATUS, "scp03t.status", "The eUICC's answer", FIELD_BYTES, .objects = PROFILE_RESPONSE);
FIELD(SEALED_STATUS, "scp03t.response", "Protected answer", FIELD_BYTES, CIPHERTEXT);
FIELD(ERROR, "scp03t.error", "Error", FIELD_CODE,
      NAMES({1, "wrong length or structure"}, {2, "security error"},
            {3, "referenced data not found"}));

static const struct tlv_kind COMMANDS[] = {
    TAG(INITIALIZE, GROUP("scp03t.initialize", "INITIALIZE UPDATE", REST,
                          MEMBERS(NUMBER("scp.version", "Key version", 1),
                                  CODE("scp.key_id", "Key identifier", 1),
                                  BYTES("scp.host_challenge", "Host challenge", REST)))),
    TAG(AUTHENTICATE, GROUP("scp03t.authenticate", "EXTERNAL AUTHENTICATE", REST,
                            MEMBERS(CODE("scp.level", "Security level", 1),
                                    BYTES("scp.host_cryptogram", "Host cryptogram", REST, PERSONAL),
                                    BYTES("scp.mac", "C-MAC", SEGMENT_MAC_SIZE, PERSONAL)))),
    END_OF_TAGS,
};
FIELD_TABLE(COMMANDS);

static const struct tlv_kind ANSWERS[] = {
    TAG(0x80, NUMBER("script.executed", "Commands executed", REST)),
    TAG(INITIALIZE,
        GROUP("scp03t.initialize", "INITIALIZE UPDATE", REST,
              MEMBERS(BYTES("scp.diversification", "Key diversification data", CARD_DATA_SIZE,
                            PERSONAL),
                      NUMBER("scp.version", "Key version", 1), CODE("scp.protocol", "Protocol", 1),
                      CODE("scp.options", "Options (i)", 1),
                      BYTES("scp.card_challenge", "Card challenge", CHALLENGE_SIZE),
                      BYTES("scp.card_cryptogram", "Card cryptogram", CHALLENGE_SIZE, PERSONAL),
                      NUMBER("scp.sequence", "Sequence counter", 3, .is_optional = true)))),
    TAG(AUTHENTICATE, GROUP("scp03t.authenticate", "EXTERNAL AUTHENTICATE", REST)),
    END_OF_TAGS,
};
FIELD_TABLE(ANSWERS);

/* The objects of a script and of its response, side by side. */
struct walk {
    struct apdu *apdu;
    struct download download;
    struct node *commands;
    struct node *answers;
    struct cursor response;
    enum integrity integrity;
    bool lacks_answer;
    bool has_failed;
};

static struct cursor objects_of(struct steps steps)
{
    return steps.format == FORMAT_COMPACT || steps.frame_fault ? NO_RANGE : steps.in;
}

bool scp03t_fits(struct cursor script)
{
    struct cursor in = objects_of(steps_of_script(script));
    struct tlv first = {0};

    if (cursor_peek(in) == STEP_CHAINING)
        tlv_next(&in, TLV_BER, &first);
    if (!tlv_next(&in, TLV_BER, &first))
        return false;

    size_t size = cursor_left(&first.value);

    if (first.tag == INITIALIZE || first.tag == AUTHENTICATE)
        return size ==
               (first.tag == INITIALIZE ? 2 : 1 + SEGMENT_MAC_SIZE) + (size_t)CHALLENGE_SIZE;
    return (first.tag == SEGMENT_ELEMENTS || first.tag == SEGMENT_CIPHERED) && size > BLOCK_SIZE &&
           size % BLOCK_SIZE == SEGMENT_MAC_SIZE;
}

static void add_verdict(struct walk *it, struct node *node, bool fits, const char *what)
{
    it->integrity = fits ? INTEGRITY_VERIFIED : INTEGRITY_MISMATCH;
    add_text(node, &INTEGRITY, node->range, integrity_name(it->integrity));
    it->download.has_proved_keys &= fits;
    if (!fits)
        finding_add(node, &WRONG_CRYPTOGRAM, "%s is wrong for the loaded keys", what);
}

/* The host's cryptogram waits in the place of the chaining value, which starts as zeros. */
static bool keys_fit(struct walk *it, const struct key_set *set, const struct scp_opening *opening,
                     const struct node *answer)
{
    struct scp_value keys[SCP_STATIC_KEYS + SCP_SESSION_KEYS];
    struct scp_value *session = keys + SCP_STATIC_KEYS;

    scp_static_keys(set, set->diversification, cursor_bytes(answer->first_child->range), keys);
    for (enum scp_key key = 0; key < SCP_SESSION_KEYS; key++)
        session[key] = scp_session_key(opening, keys, key);

    struct scp_value card = scp_cryptogram(opening, session, false);
    bool fits = bytes_equal(scp_bytes(&card),
                            cursor_bytes(node_child(answer, "scp.card_cryptogram")->range));

    if (fits)
        it->download.keys =
            (struct segment_keys){session[SCP_ENC], session[SCP_MAC], session[SCP_RMAC],
                                  .chain = scp_cryptogram(opening, session, true)};
    explicit_bzero(keys, sizeof keys);
    return fits;
}

/* A download may take several sessions, so what was read of it stays. */
static void initialize(struct walk *it, struct cursor command, struct node *answer)
{
    struct node *cryptogram = answer ? node_child(answer, "scp.card_cryptogram") : NULL;
    const struct context *context = it->apdu->context;

    it->download.keys = (struct segment_keys){0};
    it->download.has_proved_keys = false;
    it->lacks_answer = !cryptogram;
    if (!cryptogram)
        return;
    cursor_skip(&command, 2);

    struct scp_opening opening = {
        3, scp_value_of(cursor_bytes(command)),
        scp_value_of(cursor_bytes(node_child(answer, "scp.card_challenge")->range))};
    struct key_query query = known_keys(
        context, KEYS_SCP, (int)node_child(answer, "scp.version")->number, answer->tree->arena);
    const struct key_set *set = NULL;
    bool is_loaded = false;

    while ((set = key_ring_next(context->keys, &query, set)) &&
           !keys_fit(it, set, &opening, answer))
        is_loaded |= set->origin == KEYS_FROM_FILE && scp_has_static_keys(set);
    known_keys_credit(context, set);
    it->download.has_proved_keys = set;
    if (set || is_loaded)
        add_verdict(it, cryptogram, set, "the card's cryptogram");
}

static void authenticate(struct walk *it, struct node *node, const struct tlv *command)
{
    struct segment_keys *keys = &it->download.keys;
    struct node *cryptogram = node_child(node, "scp.host_cryptogram");

    if (!it->download.has_proved_keys || !cryptogram || cryptogram == node->last_child)
        return;

    bool is_right = bytes_equal(scp_bytes(&keys->chain), cursor_bytes(cryptogram->range));
    bool fits = segment_mac_fits(&keys->mac, &keys->chain, command, &(struct scp_value){0});

    add_verdict(it, cryptogram, is_right, "the host's cryptogram");
    if (is_right)
        add_verdict(it, node->last_child, fits, "the MAC of EXTERNAL AUTHENTICATE");
}

static void fail(struct walk *it, struct node *node, const char *cause)
{
    struct finding *finding =
        finding_add(node, &RULE_EUICC_FAILED, "the eUICC refused the profile package: %s", cause);

    download_explain(it->apdu, finding_cite(finding, "SGP.02, 4.1.3.3"), node);
    it->has_failed = true;
}

/* No source settles the form of the response's MAC, so one that does not fit is passed over. */
static void open_answer(struct walk *it, const struct segment_keys *keys, const struct tlv *answer)
{
    struct node *node = add_node(it->answers, &SEALED_STATUS, answer->value);
    struct cursor data = answer->value;
    uint8_t *room = arena_take(node->tree->arena, cursor_left(&data));
    struct bytes plain;

    cursor_take_last(&data, SEGMENT_MAC_SIZE);
    if (!segment_mac_fits(&keys->response_mac, &(struct scp_value){0}, answer, &keys->chain))
        return;
    add_text(node, &INTEGRITY, node->range, integrity_name(INTEGRITY_VERIFIED));
    if (scp_decipher(3, &keys->enc, keys->counter | SCP_OF_RESPONSE, cursor_bytes(data), room,
                     &plain))
        node =
            add_structure(node, &STATUS, tree_add_buffer(node->tree, "Deciphered answer", plain));
    if (node_find(node, "saip.aborted"))
        fail(it, node, "the installation was aborted");
}

/* Adds what stands before the answer to this command. The tag is zero if there is none. */
static struct tlv next_answer(struct walk *it, uint32_t tag)
{
    for (struct tlv answer; !it->has_failed && tlv_next(&it->response, TLV_BER, &answer);) {
        if (answer.tag == tag)
            return answer;
        if (answer.tag >= FIRST_ERROR && answer.tag <= LAST_ERROR)
            fail(it, add_node(it->answers, &ERROR, answer.value),
                 value_name(ERROR.names, cursor_peek(answer.value), "unknown error"));
        else
            tlv_add(it->answers, &answer, ANSWERS);
    }
    return (struct tlv){0};
}

static void take_segment(struct walk *it, const struct tlv *command)
{
    struct node *node = add_node(it->commands, &LOADING, command->whole);
    enum integrity integrity = segment_add(it->apdu, &it->download, node, command);
    struct tlv answer = next_answer(it, command->tag);
    const struct node *end = NULL;

    it->integrity = it->integrity == INTEGRITY_MISMATCH ? it->integrity : integrity;
    if (answer.tag)
        open_answer(it, &it->download.keys, &answer);
    for (const struct node *at = node; at; at = node_following(at))
        end = node_is(at, "saip.element") && cursor_peek(at->range) == PROFILE_END ? at : end;
    if (end && !it->has_failed) {
        download_install(it->apdu, &it->download, (struct bytes){0});
        it->download.reader = (struct profile_reader){0};
    }
}

static void walk(struct walk *it, struct cursor script)
{
    struct cursor in = objects_of(steps_of_script(script));

    it->download = download_load(it->apdu);
    it->integrity = INTEGRITY_NO_KEY;
    for (struct tlv command; tlv_next(&in, TLV_BER, &command);) {
        if (command.tag == SEGMENT_ELEMENTS || command.tag == SEGMENT_CIPHERED) {
            take_segment(it, &command);
            continue;
        }

        struct node *node = tlv_add(it->commands, &command, COMMANDS);
        struct tlv answer =
            tlv_field(COMMANDS, command.tag) ? next_answer(it, command.tag) : (struct tlv){0};
        struct node *shown = answer.tag ? tlv_add(it->answers, &answer, ANSWERS) : NULL;

        if (command.tag == INITIALIZE)
            initialize(it, command.value, shown);
        else if (command.tag == AUTHENTICATE)
            authenticate(it, node, &command);
    }
    tlv_check_end(it->commands, &in);
    next_answer(it, 0);
    download_store(it->apdu, &it->download);
    if (it->has_failed)
        download_drop(it->apdu);
}

static void summarise(const struct walk *it, struct text *out)
{
    size_t segments = 0;
    size_t elements = 0;

    for (const struct node *at = it->commands; at; at = node_following(at)) {
        segments += at->field == &LOADING;
        elements += node_is(at, "saip.element");
    }
    text_format(out, "SCP03t %s", node_child(it->commands, "scp03t.initialize") ? "opening, " : "");
    text_add_count(out, segments, "segment");
    text_add(out, elements ? ", " : "");
    if (elements)
        text_add_count(out, elements, "profile element");
    text_format(out, " (%s)",
                it->lacks_answer ? "awaits the answer" : integrity_word(it->integrity));
}

bool scp03t_show(const struct script *script, struct node *data, const struct context *outer,
                 struct text *summary)
{
    struct context trial = *outer;
    struct apdu apdu = apdu_stand_in(data, &trial);
    struct walk it = {&apdu, .commands = data, .answers = node_unseen(data),
                      .response = objects_of(steps_of_response(script->response))};

    context_begin_trial(&trial);
    walk(&it, script->bytes);
    state_free(trial.card);
    summarise(&it, summary);
    return it.lacks_answer;
}

void scp03t_run(const struct script *script, struct node *response, struct apdu *carrier)
{
    struct node *unseen = node_unseen(carrier->node);
    bool shows_commands = response && script->was_sealed;
    struct apdu apdu = apdu_stand_in(shows_commands ? response : unseen, carrier->context);
    struct walk it = {&apdu, .commands = apdu.node, .answers = response ? response : unseen,
                      .response =
                          response ? objects_of(steps_of_response(response->range)) : NO_RANGE};

    if (shows_commands)
        tree_add_buffer(response->tree, "Script", cursor_bytes(script->bytes));
    walk(&it, script->bytes);
    if (shows_commands) {
        text_add(&carrier->detail, " < ");
        summarise(&it, &carrier->detail);
    }
    if (!it.has_failed)
        return;
    carrier->failed = true;
    text_separate(&carrier->outcome, ", ");
    text_add(&carrier->outcome, "profile refused");
}
