#include "dissectors/auth/verify.h"

#include <inttypes.h>

#include "dissectors/core/event.h"
#include "dissectors/core/known_keys.h"
#include "keys/tls_crypto.h"

#define GBA_CONTEXT 4

FIELD(INTEGRITY, "auth.integrity", "Integrity", FIELD_TEXT);
FIELD(ALGORITHM, "auth.algorithm", "Algorithm that fits", FIELD_TEXT);
FIELD(SQN, "auth.sqn", "SQN", FIELD_NUMBER);
FIELD(CARD_SQN, "auth.card_sqn", "The card's SQN", FIELD_NUMBER);

static const struct answer {
    const char *name;
    size_t offset; /* of its right value in struct aka */
} ANSWERS[] = {
    {"auth.res", offsetof(struct aka, res)}, {"auth.sres", offsetof(struct aka, sres)},
    {"auth.ck", offsetof(struct aka, ck)},   {"auth.ik", offsetof(struct aka, ik)},
    {"auth.kc", offsetof(struct aka, kc)},
};

struct check {
    struct apdu *apdu;
    struct node *autn;
    struct authentication result;
    bool is_for_gba;
    bool has_many_iterations; /* a set that cannot be tried */

    struct aka best; /* its set is null while none fits the proof */
    size_t wrong_in_best;
};

static uint64_t number_of(struct cursor range)
{
    return cursor_number(&range, cursor_left(&range));
}

static uint64_t unmasked(const struct node *masked, const struct aka_value *key)
{
    return number_of(masked->range) ^ number_of(cursor_over(aka_bytes(key)));
}

/* A card may cut RES short. */
static bool holds(const struct node *node, const struct aka_value *right)
{
    return bytes_start_with(aka_bytes(right), cursor_bytes(node->range));
}

static struct node *add_verdict(struct node *node, enum integrity integrity)
{
    return add_text(node, &INTEGRITY, node->range, integrity_name(integrity));
}

static bool add_fit(struct node *node, bool fits)
{
    add_verdict(node, fits ? INTEGRITY_VERIFIED : INTEGRITY_MISMATCH);
    return fits;
}

/* For GBA the MAC is masked with a digest of IK (TS 33.220, 5.3.2). */
static bool holds_masked(const struct node *node, struct aka_value mac, const struct aka *it,
                         const char *digest)
{
    struct tls_secret mask = tls_digest(digest, aka_bytes(&it->ik));
    bool is_made = mask.size;

    crypto_mix(mac.data, (struct bytes){mask.data, mac.size});
    explicit_bzero(&mask, sizeof mask);
    return is_made && holds(node, &mac);
}

/* The network's MAC proves a key, and in a GSM context SRES does. */
static bool is_proved(const struct check *check, const struct aka *it)
{
    const struct node *proof = check->result.proof;

    if (!check->autn)
        return holds(proof, &it->sres);

    const struct node *masked = check->autn->first_child;
    struct aka_value mac =
        aka_mac(it, &(struct aka_message){unmasked(masked, &it->ak), (uint16_t)masked->next->number,
                                          .mac_size = cursor_left(&proof->range)});

    if (check->is_for_gba)
        return holds_masked(proof, mac, it, "SHA256") || holds_masked(proof, mac, it, "SHA1");
    return holds(proof, &mac);
}

/* Null if the card did not give it, or the algorithm has no such value. */
static struct node *given(const struct check *check, const struct aka *it,
                          const struct answer *answer, const struct aka_value **right)
{
    *right = (const void *)((const char *)it + answer->offset);
    return (*right)->size ? node_child(check->apdu->response_node, answer->name) : NULL;
}

static void consider(struct check *check, struct aka *it)
{
    const struct node *res = node_child(check->apdu->response_node, "auth.res");
    const struct aka_value *right = NULL;
    size_t wrong = 0;

    /* For GBA the card flips the last bit of RES, however short it makes that. */
    if (check->is_for_gba && res && cursor_left(&res->range) <= it->res.size)
        it->res.data[cursor_left(&res->range) - 1] ^= 1;
    for (size_t i = 0; i < COUNT(ANSWERS); i++) {
        const struct node *node = given(check, it, &ANSWERS[i], &right);

        wrong += node && !holds(node, right);
    }
    if (!check->best.set || wrong < check->wrong_in_best) {
        check->best = *it;
        check->wrong_in_best = wrong;
    }
}

/* Of the sets and variants that fit the proof, it keeps the one that explains most answers. */
static const struct key_set *find_keys(struct check *check, enum aka_reading reading)
{
    const struct apdu *apdu = check->apdu;
    const struct node *rand = node_child(apdu->data_node, "auth.rand");
    struct key_query query =
        known_keys(apdu->context, KEYS_USIM, ANY_VERSION, apdu->node->tree->arena);
    struct aka it;

    for (const struct key_set *set = NULL;
         rand && check->result.proof && (set = key_ring_next(apdu->context->keys, &query, set));) {
        check->has_many_iterations |= set->iterations > 1;
        for (const struct aka_variant *variant = AKA_VARIANTS;
             variant->algorithm && (!check->best.set || check->wrong_in_best); variant++) {
            if (!aka_start(&it, set, variant, cursor_bytes(rand->range), reading))
                continue;
            check->result.tried |= 1U << variant->algorithm;
            if (is_proved(check, &it))
                consider(check, &it);
        }
    }
    explicit_bzero(&it, sizeof it);
    check->result.algorithm = check->best.set ? check->best.variant->algorithm : AKA_ANY;
    return check->best.set;
}

static bool check_resynchronisation(struct apdu *apdu, const struct aka *it, struct node *auts)
{
    uint64_t sqn = unmasked(auts->first_child, &it->resync_ak);
    struct aka_value mac =
        aka_mac(it, &(struct aka_message){sqn, 0, cursor_left(&auts->last_child->range),
                                          .is_resync = true});

    if (!add_fit(auts->last_child, holds(auts->last_child, &mac)))
        return false;
    text_format(&apdu->detail, ", the card is at %" PRIu64,
                add_value(auts, &CARD_SQN, auts->first_child->range, sqn)->number);
    return true;
}

static void check_answers(struct check *check)
{
    struct apdu *apdu = check->apdu;
    struct authentication *result = &check->result;
    struct node *auts = node_child(apdu->response_node, "auth.auts");
    const struct aka_value *right = NULL;

    if (auts && node_child(auts, "auth.mac_s") &&
        !check_resynchronisation(apdu, &check->best, auts))
        result->wrong[result->wrong_count++] = auts;
    for (size_t i = 0; i < COUNT(ANSWERS); i++) {
        struct node *node = given(check, &check->best, &ANSWERS[i], &right);

        if (node && !add_fit(node, holds(node, right)))
            result->wrong[result->wrong_count++] = node;
    }
}

static void report_fit(struct check *check)
{
    struct apdu *apdu = check->apdu;
    struct authentication *result = &check->result;

    result->integrity = INTEGRITY_VERIFIED;
    known_keys_credit(apdu->context, check->best.set);
    add_text(apdu->node, &ALGORITHM, NO_RANGE, aka_title(result->algorithm));
    if (check->autn) {
        struct node *masked = check->autn->first_child;

        add_fit(result->proof, true);
        text_format(
            &apdu->detail, ", SQN %" PRIu64,
            add_value(check->autn, &SQN, masked->range, unmasked(masked, &check->best.ak))->number);
    }
    check_answers(check);
    text_format(&apdu->detail, ", %s",
                integrity_word(result->wrong_count ? INTEGRITY_MISMATCH : INTEGRITY_VERIFIED));
    if (result->algorithm != AKA_MILENAGE)
        text_format(&apdu->detail, " (%s)", aka_title(result->algorithm));
}

void authentication_verify(struct apdu *apdu)
{
    const struct node *context = node_child(apdu->node, "auth.context");
    struct node *autn = node_child(apdu->data_node, "auth.autn");
    struct node *proof =
        autn ? node_child(autn, "auth.mac") : node_child(apdu->response_node, "auth.sres");
    struct check check = {apdu,
                          autn,
                          {INTEGRITY_NO_KEY, proof, .is_mutual = autn},
                          .is_for_gba = context && context->number == GBA_CONTEXT};

    if (find_keys(&check, AS_LOADED)) {
        report_fit(&check);
    } else if (check.has_many_iterations) {
        add_verdict(proof, INTEGRITY_NO_KEY)->meaning =
            "not verified: TUAK with more than one iteration is not computed";
        text_add(&apdu->detail, ", not verified");
    } else if (check.result.tried) {
        check.result.integrity = INTEGRITY_MISMATCH;
        check.result.swapped = find_keys(&check, OP_AND_OPC_SWAPPED);
        add_fit(proof, false);
        text_format(&apdu->detail, ", %s", integrity_word(INTEGRITY_MISMATCH));
    }
    ANNOUNCE(apdu, EVENT_AUTHENTICATION, .authentication = &check.result);
    explicit_bzero(&check, sizeof check);
}
