#include "analysis/card_profiles.h"

#include "decode/layout.h"
#include "dissectors/core/profiles.h"
#include "keys/aka.h"

FIELD(EUICC, "card.euicc", "eUICC", FIELD_GROUP);
FIELD(EID, "card.eid", "EID", FIELD_TEXT, PERSONAL);
FIELD(PROFILE, "card.profile", "Downloaded profile", FIELD_TEXT, PERSONAL);
FIELD(ISD_P, "card.profile.aid", "ISD-P", FIELD_TEXT);
FIELD(INSTALLED_ROW, "card.profile.row", "Installed in row", FIELD_NUMBER, .is_link = true,
      .is_quiet = true);
FIELD(ENABLED, "card.profile.enabled", "Enabled", FIELD_FLAG);
FIELD(ALGORITHM, "card.profile.algorithm", "Authenticates by", FIELD_TEXT);
FIELD(KEY_SET, "card.profile.keys", "Keys of version", FIELD_NUMBER);
FIELD(TAR, "card.profile.tar", "TAR", FIELD_CODE, .size = 3);

static const char *kind_of(const struct installed *it)
{
    if (it->manages_files)
        return "remote file management";
    return it->is_security_domain ? "security domain" : "application";
}

static void add_profile(struct node *parent, const struct profile *it, bool is_enabled)
{
    struct arena *arena = parent->tree->arena;
    struct node *node = add_text(parent, &PROFILE, NO_RANGE, arena_copy_string(arena, it->iccid));

    node->meaning = *it->name ? arena_copy_string(arena, it->name) : NULL;
    add_hex(node, &ISD_P, aid_bytes(&it->aid));
    add_value(node, &INSTALLED_ROW, NO_RANGE, it->row);
    if (is_enabled)
        add_value(node, &ENABLED, NO_RANGE, true);
    for (size_t i = 0; i < it->subscription_count; i++)
        add_text(node, &ALGORITHM, NO_RANGE, aka_title(it->subscriptions[i].algorithm));
    for (size_t i = 0; i < it->key_count; i++)
        add_value(node, &KEY_SET, NO_RANGE, (uint64_t)it->keys[i].version)->meaning =
            KEY_KIND_NAMES[it->keys[i].kind];
    for (size_t i = 0; i < it->tar_count; i++)
        add_value(node, &TAR, NO_RANGE, it->tars[i].tar)->meaning =
            kind_of(&it->tars[i].application);
}

void card_profiles_add(struct node *parent, const struct card_state *card)
{
    struct map profiles = card->maps[MAP_PROFILES];

    if (!card->eid.size && !map_count(profiles))
        return;

    struct node *node = add_node(parent, &EUICC, NO_RANGE);

    add_hex(node, &EID, aid_bytes(&card->eid));
    for (size_t i = 0; i < map_count(profiles); i++)
        add_profile(node, map_at(profiles, i), map_at(profiles, i) == profiles_enabled(card));
}
