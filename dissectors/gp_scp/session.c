#include "dissectors/gp_scp/session.h"

#include "decode/layout.h"
#include "dissectors/gp_scp/scp.h"

#define SESSION_LIMIT 64
#define SECURE_CLASS 0x04
#define LONGEST_SHORT 255

FIELD(INTEGRITY, "scp.integrity", "Integrity", FIELD_TEXT);
FIELD(SESSION_KEYS, "scp.keys", "Session keys", FIELD_GROUP, .folded = true);

static const struct field KEY_FIELDS[] = {
    [SCP_ENC] = TEXT("scp.key.enc", "ENC", 0, SECRET),
    [SCP_MAC] = TEXT("scp.key.mac", "MAC", 0, SECRET),
    [SCP_DEK] = TEXT("scp.key.dek", "DEK", 0, SECRET),
    [SCP_RMAC] = TEXT("scp.key.rmac", "R-MAC", 0, SECRET),
};
FIELD_TABLE(KEY_FIELDS);

struct scp_session session_load(const struct apdu *apdu)
{
    const struct scp_session *found = map_find(*apdu_map(apdu, MAP_SCP), apdu_sender(apdu));

    return found ? *found : (struct scp_session){0};
}

void session_store(const struct apdu *apdu, struct scp_session *session)
{
    struct map *map = apdu_map(apdu, MAP_SCP);

    map_make_room(map, apdu_sender(apdu), SESSION_LIMIT);
    memcpy(map_edit(map, apdu_sender(apdu), sizeof *session), session, sizeof *session);
    explicit_bzero(session, sizeof *session);
}

void scp_note_selection(const struct apdu *apdu, unsigned channel, struct bytes aid)
{
    struct scp_session session = {.aid = scp_value_of(aid)};

    if (apdu->context->remote)
        return;
    if (aid.size)
        session_store(apdu, &session);
    else
        map_drop(apdu_map(apdu, MAP_SCP), channel);
}

bool scp_applies(const struct apdu *apdu)
{
    uint8_t cla = apdu->header.cla;

    if (class_has_secure_messaging(cla))
        return true;

    const struct scp_session *session = map_find(*apdu_map(apdu, MAP_SCP), apdu_sender(apdu));
    uint8_t ins = apdu->header.ins;

    /* Responses may have a MAC while commands have none. These three end the session. */
    return session && session->stage == STAGE_OPEN && !(session->level & LEVEL_COMMAND_MAC) &&
           ((session->level | session->added_level) & LEVEL_RESPONSE_MAC) && ins != 0xa4 &&
           ins != 0x50 && ins != 0x70;
}

void session_derive_keys(struct scp_session *session)
{
    for (enum scp_key key = 0; key < SCP_SESSION_KEYS; key++)
        session->keys[key] = scp_session_key(&session->opening, session->static_keys, key);
}

size_t session_mac_size(const struct scp_session *session)
{
    return size_max(size_max(session->opening.host_challenge.size, session->mac_size), SHORT_MAC);
}

void session_add_name(const struct scp_session *session, struct text *out)
{
    if (session->scp11)
        text_format(out, "SCP11%c", session->scp11);
    else
        text_format(out, "SCP%02u", session->opening.protocol);
}

struct scp_value session_command_mac(const struct scp_session *session, unsigned options,
                                     const struct scp_value *chain, struct command_header header,
                                     struct bytes data)
{
    unsigned protocol = session->opening.protocol;
    const struct scp_value *key = &session->keys[SCP_MAC];
    bool is_modified = !(options & OPTION_UNMODIFIED_HEADER);
    size_t size = data.size + (is_modified ? session_mac_size(session) : 0);
    uint8_t cla = (uint8_t)((header.cla & 0x90) | (is_modified ? SECURE_CLASS : 0));
    uint8_t start[] = {cla, header.ins,           header.p1,    header.p2,
                       0,   (uint8_t)(size >> 8), (uint8_t)size};
    struct bytes pieces[] = {{start, sizeof start}, data};
    struct bytes aid = scp_bytes(&session->aid);
    struct scp_value before = *chain;

    if (size <= LONGEST_SHORT) {
        start[HEADER_SIZE] = (uint8_t)size;
        pieces[0].size = HEADER_SIZE + 1;
    }
    if (!chain->size && (options & OPTION_CHAIN_FROM_AID))
        before = scp_mac(protocol, key, chain, &aid, 1);
    else if (chain->size && (options & OPTION_ENCIPHERED_CHAIN))
        before = scp_encipher_chain(protocol, key, chain);
    return scp_mac(protocol, key, &before, pieces, COUNT(pieces));
}

struct node *session_add_integrity(struct node *parent, struct cursor range,
                                   enum integrity integrity)
{
    return add_text(parent, &INTEGRITY, range, integrity_name(integrity));
}

void session_add_keys(struct node *parent, const struct scp_session *session)
{
    struct node *node = add_node(parent, &SESSION_KEYS, NO_RANGE);

    for (enum scp_key key = 0; key < SCP_SESSION_KEYS; key++)
        add_hex(node, &KEY_FIELDS[key], scp_bytes(&session->keys[key]));
}

struct dek scp_dek(const struct apdu *apdu)
{
    const struct scp_session *session = map_find(*apdu_map(apdu, MAP_SCP), apdu_sender(apdu));
    struct arena *arena = apdu->node->tree->arena;

    if (!session || session->stage != STAGE_OPEN || !session->has_keys)
        return (struct dek){0};

    struct key_set *set = arena_take(arena, sizeof *set);

    *set = (struct key_set){.kind = KEYS_SCP, .version = session->version};
    for (size_t i = 0; i < SCP_STATIC_KEYS; i++)
        set->keys[known_keys_role(KEYS_SCP, i)] =
            arena_copy_bytes(arena, scp_bytes(&session->static_keys[i]));
    return (struct dek){session->opening.protocol == 3 ? &AES_CBC : &DES2_ECB,
                        arena_copy_bytes(arena, scp_bytes(&session->keys[SCP_DEK])), set};
}
