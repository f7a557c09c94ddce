/* Finds the keys of a download, and opens its segments. */
#include "dissectors/euicc/download.h"
#include "dissectors/euicc/rsp_session.h"
#include "keys/curves.h"

#define KEY_SIZE_IN_INFO 1
#define CHAIN_SIZE 16

RULE(WRONG_MAC, "esim.mac-mismatch", SEVERITY_ERROR, BLAME_NOBODY, "SGP.22, 2.5.3",
     "A segment of a profile has a wrong MAC, for keys that fit the segments before it");
RULE(OTHER_KEYS, "esim.other-keys", SEVERITY_WARNING, BLAME_NOBODY, NULL,
     "The loaded keys do not open a profile download");

FIELD(CIPHERED, "euicc.ciphered", "Ciphered", FIELD_BYTES, CIPHERTEXT, .is_quiet = true);
FIELD(CLEAR, "esim.clear", "Segment in the clear", FIELD_BYTES, PAYLOAD);
FIELD(MAC, "esim.mac", "MAC", FIELD_BYTES, PERSONAL);
FIELD(INTEGRITY, "esim.integrity", "Integrity", FIELD_TEXT);
FIELD(PLAIN, "esim.plain", "Deciphered", FIELD_BYTES, SECRET);

struct search {
    struct apdu *apdu;
    struct download *download;
    const struct tlv *segment;
    bool has_tried;
    const char *lack; /* what kept a set from being tried */
};

bool segment_mac_fits(const struct scp_value *key, struct scp_value *chain,
                      const struct tlv *segment, const struct scp_value *before)
{
    struct cursor covered = segment->whole;
    struct bytes mac = cursor_bytes(cursor_take_last(&covered, SEGMENT_MAC_SIZE));
    struct bytes piece = cursor_bytes(covered);

    *chain = scp_mac(3, key, before, &piece, 1);
    return cursor_left(&segment->value) >= SEGMENT_MAC_SIZE && chain->size &&
           bytes_start_with(scp_bytes(chain), mac);
}

/* Moves the keys on by this segment. */
static bool keys_fit(struct segment_keys *keys, const struct tlv *segment)
{
    keys->counter++;
    return segment_mac_fits(&keys->mac, &keys->chain, segment, &keys->chain);
}

static struct shared_secret secret_of(struct search *search, const struct key_set *set)
{
    struct bytes own = set->keys[KEY_ONE_TIME];
    struct bytes server = {search->download->server_key, search->download->server_key_size};
    struct bytes card = cursor_bytes(rsp_recall(search->apdu, RSP_ONE_TIME_KEY).bytes);

    if (curve_is_pair(own, card))
        return curve_agree(own, server);
    if (curve_is_pair(own, server) && card.size)
        return curve_agree(own, card);
    search->lack = curve_is_pair(own, server)
                       ? "the trace lacks PrepareDownload's answer, with the eUICC's one-time key"
                   : card.size ? "the loaded one_time_key is neither side's key of this session"
                               : "the loaded one_time_key is not the server's, and the eUICC's "
                                 "public one is not in the trace";
    return (struct shared_secret){0};
}

static struct segment_keys derive(struct search *search, struct bytes secret, struct bytes eid)
{
    const struct download *it = search->download;
    struct text info = node_text(search->apdu->node);
    size_t size = size_min(it->info[KEY_SIZE_IN_INFO], SCP_VALUE_LIMIT);
    uint8_t *out = arena_take(info.arena, CHAIN_SIZE + 2 * size);

    text_add_bytes(&info, (struct bytes){it->info, it->info_size});
    text_add_big_endian(&info, eid.size, 1);
    text_add_bytes(&info, eid);
    if (secret.size && !eid.size)
        search->lack = "the trace does not show the EID; add it to the key file as eid";
    if (!eid.size || !it->info_size ||
        !curve_derive(secret, text_bytes(&info), out, CHAIN_SIZE + 2 * size))
        return (struct segment_keys){0};
    return (struct segment_keys){scp_value_of((struct bytes){out + CHAIN_SIZE, size}),
                                 scp_value_of((struct bytes){out + CHAIN_SIZE + size, size}),
                                 .chain = scp_value_of((struct bytes){out, CHAIN_SIZE})};
}

static bool try_keys(struct search *search, struct segment_keys keys)
{
    bool fits = keys.mac.size && keys_fit(&keys, search->segment);

    search->has_tried |= keys.mac.size;
    if (fits)
        search->download->keys = keys;
    explicit_bzero(&keys, sizeof keys);
    return fits;
}

static bool try_secret(struct search *search, const struct key_set *set, struct bytes secret)
{
    struct bytes shown = aid_bytes(&search->apdu->context->card->eid);

    return try_keys(search, derive(search, secret, set->eid.size ? set->eid : shown)) ||
           (set->eid.size && shown.size && try_keys(search, derive(search, secret, shown)));
}

/* Session keys may also be those that protect the profile, and so begin at a later segment. */
static bool try_set(struct search *search, const struct key_set *set)
{
    const struct bytes *keys = set->keys;

    if (try_keys(search,
                 (struct segment_keys){scp_value_of(keys[KEY_ENC]), scp_value_of(keys[KEY_MAC]),
                                       .chain = scp_value_of(keys[KEY_MCV])}))
        return true;
    if (search->download->segments || !search->download->row)
        return false;

    struct shared_secret agreed =
        keys[KEY_ONE_TIME].size ? secret_of(search, set) : (struct shared_secret){0};
    bool fits = try_secret(search, set, keys[KEY_SHARED_SECRET]) ||
                try_secret(search, set, secret_bytes(&agreed));

    explicit_bzero(&agreed, sizeof agreed);
    return fits;
}

static bool find_keys(struct search *search)
{
    const struct context *context = search->apdu->context;
    struct key_query query =
        known_keys(context, KEYS_ESIM, ANY_VERSION, search->apdu->node->tree->arena);
    const struct key_set *set = NULL;

    /* A key file names the profile that it is for, and not the one that is enabled. */
    query.iccid = search->download->reader.learned.iccid;
    while ((set = key_ring_next(context->keys, &query, set)) && !try_set(search, set))
        continue;
    known_keys_credit(context, set);
    return set;
}

/* A MAC is cut, so after a wrong one the chain may be beyond recovery. */
static enum integrity check(struct apdu *apdu, struct download *it, struct node *node,
                            const struct tlv *segment)
{
    struct search search = {apdu, it, .segment = segment};
    bool is_first = it->row && !it->segments && !it->is_broken;

    if ((it->keys.mac.size && keys_fit(&it->keys, segment)) || find_keys(&search)) {
        it->has_proved_keys = true;
        return INTEGRITY_VERIFIED;
    }
    if (it->has_proved_keys && !it->is_broken) {
        download_fault(
            apdu, it,
            finding_add(node, &WRONG_MAC,
                        "the MAC of segment %zu is wrong for the keys that fit what came "
                        "before; it was altered, or a segment is missing or repeated",
                        it->segments + 1));
        return INTEGRITY_MISMATCH;
    }
    if (is_first && (search.has_tried || search.lack))
        finding_add(node, &OTHER_KEYS, "the profile cannot be opened: %s",
                    search.has_tried ? "its first MAC is wrong for the loaded keys, so they are of "
                                       "another download, or the EID is another"
                                     : search.lack);
    return is_first && search.has_tried ? INTEGRITY_MISMATCH : INTEGRITY_NO_KEY;
}

static void add_plain(struct apdu *apdu, struct download *it, struct node *node,
                      enum segment_tag tag, struct cursor ciphered)
{
    uint8_t *room = arena_take(node->tree->arena, cursor_left(&ciphered));
    struct bytes plain;

    if (!scp_decipher(3, &it->keys.enc, it->keys.counter, cursor_bytes(ciphered), room, &plain)) {
        download_fault(apdu, it,
                       finding_add(node, &OTHER_KEYS,
                                   "the segment's MAC is right, but it does not decipher to its "
                                   "padding; the server has another ENC key or counter"));
        it->is_broken = true;
        return;
    }

    struct node *shown =
        add_node(node, &PLAIN, tree_add_buffer(node->tree, "Deciphered segment", plain));

    if (!it->is_broken)
        download_take_plain(apdu, it, shown, tag, shown->range);
}

enum integrity segment_add(struct apdu *apdu, struct download *it, struct node *parent,
                           const struct tlv *segment)
{
    bool is_clear = segment->tag == SEGMENT_CLEAR;
    struct node *node = add_node(parent, is_clear ? &CLEAR : &CIPHERED, segment->value);
    struct cursor data = segment->value;
    struct cursor mac = cursor_take_last(&data, SEGMENT_MAC_SIZE);
    bool had_keys = it->has_proved_keys;
    enum integrity integrity = check(apdu, it, node, segment);

    /* Keys that fit only from here on begin with a command or an element of their own. */
    it->is_broken =
        integrity == INTEGRITY_VERIFIED ? it->is_broken && had_keys : it->is_broken || had_keys;
    it->segments++;
    if (is_clear)
        download_take_plain(apdu, it, node, SEGMENT_CLEAR, data.failed ? NO_RANGE : data);
    else if (integrity == INTEGRITY_VERIFIED)
        add_plain(apdu, it, node, (enum segment_tag)segment->tag, data);
    add_node(node, &MAC, mac);
    add_text(node, &INTEGRITY, mac, integrity_name(integrity))->meaning =
        integrity == INTEGRITY_NO_KEY && had_keys ? "not verified: the chain of MACs is broken"
                                                  : NULL;
    return integrity;
}
