#include "dissectors/etsi_secure_channel/associations.h"

#include <inttypes.h>

#define SA_LIMIT 64

SHARED_RULE(RULE_SC_UNVERIFIED, "sc.not-verified", SEVERITY_NOTE, BLAME_NOBODY, NULL,
            "No known reading gives a blob's checksum");

FIELD(INTEGRITY, "sc.integrity", "Integrity", FIELD_TEXT);

struct sa_value sa_value_of(struct cursor bytes)
{
    struct sa_value value;

    for (size_t i = 0; i < sizeof value.data; i++)
        value.data[i] = cursor_u8(&bytes);
    return value;
}

static uint64_t key_of(struct sa_value id)
{
    return map_hash(0, sa_bytes(&id));
}

const struct master_sa *master_find(const struct card_state *card, struct sa_value id)
{
    return map_find(card->maps[MAP_MASTER_SAS], key_of(id));
}

struct master_sa *master_edit(struct card_state *card, struct sa_value id)
{
    struct map *map = &card->maps[MAP_MASTER_SAS];

    map_make_room(map, key_of(id), SA_LIMIT);

    struct master_sa *master = map_edit(map, key_of(id), sizeof *master);

    master->id = id;
    return master;
}

bool connection_load(const struct card_state *card, struct sa_value id, struct connection_sa *sa)
{
    const struct connection_sa *found = map_find(card->maps[MAP_CONNECTION_SAS], key_of(id));

    *sa = found ? *found : (struct connection_sa){id, .resets = card->resets};
    return found;
}

void connection_store(struct card_state *card, struct connection_sa *sa)
{
    struct map *map = &card->maps[MAP_CONNECTION_SAS];

    map_make_room(map, key_of(sa->id), SA_LIMIT);
    memcpy(map_edit(map, key_of(sa->id), sizeof *sa), sa, sizeof *sa);
    explicit_bzero(sa, sizeof *sa);
}

const struct connection_sa *connection_at(const struct card_state *card, size_t position)
{
    return map_at(card->maps[MAP_CONNECTION_SAS], position);
}

static bool has_ended(const struct card_state *card, const struct connection_sa *sa)
{
    const struct master_sa *master = master_find(card, sa->master_id);

    return sa->ended_row || sa->resets != card->resets || (master && master->ended_row);
}

bool connection_of_session(const struct card_state *card, unsigned channel, unsigned session,
                           struct connection_sa *sa)
{
    const struct connection_sa *best = NULL;
    const struct connection_sa *it = NULL;

    for (size_t i = 0; (it = connection_at(card, i)); i++) {
        if (!it->started_row || it->session != session)
            continue;

        int better = best ? (it->channel == channel) - (best->channel == channel) : 1;

        if (better > 0 || (better == 0 && it->started_row > best->started_row))
            best = it;
    }
    if (best)
        *sa = *best;
    return best;
}

const char *connection_why_ended(const struct card_state *card, const struct connection_sa *sa,
                                 const struct node *beside)
{
    const struct master_sa *master = master_find(card, sa->master_id);
    struct text why = node_text(beside);

    if (!has_ended(card, sa))
        return NULL;
    text_format(&why, "the Connection SA of row %" PRIu64 " ended ", sa->row);
    if (sa->ended_row)
        text_format(&why, "in row %" PRIu64, sa->ended_row);
    else if (master && master->ended_row)
        text_format(&why, "with its Master SA in row %" PRIu64, master->ended_row);
    else
        text_add(&why, "when the card was reset");
    return why.data;
}

size_t master_count_connections(const struct card_state *card, struct sa_value id, bool only_live)
{
    const struct connection_sa *it = NULL;
    size_t count = 0;

    for (size_t i = 0; (it = connection_at(card, i)); i++)
        count += bytes_equal(sa_bytes(&it->master_id), sa_bytes(&id)) &&
                 !(only_live && has_ended(card, it));
    return count;
}

struct node *association_add_integrity(struct node *parent, enum integrity integrity)
{
    return add_text(parent, &INTEGRITY, parent->range, integrity_name(integrity));
}
