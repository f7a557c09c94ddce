#include "dissectors/core/tar.h"

#include "dissectors/core/declared.h"

#define TAR_LIMIT 256
#define LAST_COMPACT_TAR 0xb0011f
#define LAST_EXPANDED_TAR 0xb001ff
#define EXPANDED_CARD_MANAGER 0xb20100
#define UNNAMED_DOMAIN (2 * TAR_UNNAMED)
#define UNNAMED_FILES (3 * TAR_UNNAMED)

struct tar_range {
    uint32_t first;
    uint32_t last;
    enum tar_application application;
    const char *owner;
};

static const struct tar_range RANGES[] = {
    {0x000000, 0x000000, TAR_CARD_MANAGER, "issuer security domain"},
    {0x000001, 0xafffff, TAR_OTHER, "assigned by the issuer"},
    {0xb00001, 0xb00001, TAR_ADF_FILES, "remote file management, ADF"},
    {0xb00000, 0xb0000f, TAR_FILES, "remote file management, UICC"},
    {0xb00010, 0xb0001f, TAR_FILES, "remote file management, SIM"},
    {0xb00020, 0xb0011f, TAR_ADF_FILES, "remote file management, ADF"},
    {0xb00120, 0xb0012f, TAR_FILES, "remote file management, UICC"},
    {0xb00130, 0xb0013f, TAR_FILES, "remote file management, SIM"},
    {0xb00140, 0xb001ff, TAR_ADF_FILES, "remote file management, ADF"},
    {0xb10000, 0xb10005, TAR_OTHER, "Visa payment"},
    {0xb20000, 0xb200ff, TAR_OTHER, "USAT interpreter"},
    {0xb20100, 0xb20100, TAR_CARD_MANAGER, "issuer security domain"},
    {0xb20101, 0xb20101, TAR_OTHER, "smart card web server"},
    {0xb20102, 0xb20102, TAR_OTHER, "smart card web server's administrative agent"},
    {0xb20200, 0xb20200, TAR_OTHER, "multiplexing application"},
    {0xb20201, 0xb20201, TAR_CARD_MANAGER, "controlling authority security domain"},
    {0xb20202, 0xb20202, TAR_OTHER, "OMA BCAST audience measurement"},
    {0xb20203, 0xb20203, TAR_OTHER, "OMA LwM2M"},
    {0xb20210, 0xb2022f, TAR_CARD_MANAGER, "EMVCo security domain"},
    {0xbfff00, 0xbfffff, TAR_OTHER, "proprietary toolkit application"},
    {0xc00000, 0xffffff, TAR_OTHER, "assigned by the issuer"},
    {UNNAMED_DOMAIN, UNNAMED_FILES - 1, TAR_CARD_MANAGER, ""},
    {UNNAMED_FILES, UINT32_MAX, TAR_ADF_FILES, ""},
    {0x000000, UINT32_MAX, TAR_OTHER, "reserved"},
};

static const struct tar_range *range_of(uint64_t tar)
{
    const struct tar_range *range = RANGES;

    while (tar < range->first || tar > range->last)
        range++;
    return range;
}

void tar_assign(struct card_state *card, uint32_t tar, const struct installed *application)
{
    struct map *map = &card->maps[MAP_TARS];

    map_make_room(map, tar, TAR_LIMIT);
    *(struct installed *)map_edit(map, tar, sizeof *application) = *application;
}

void tar_release(struct card_state *card, struct bytes aid)
{
    struct map *map = &card->maps[MAP_TARS];

    for (size_t i = map_count(*map); i > 0; i--) {
        uint64_t tar = map_key(*map, i - 1);
        const struct installed *owner = map_find(*map, tar);

        if (bytes_equal(aid, (struct bytes){owner->aid, owner->aid_size}))
            map_drop(map, tar);
    }
}

const struct installed *tar_installed(const struct card_state *card, uint32_t tar)
{
    return map_find(card->maps[MAP_TARS], tar);
}

/* An AID may hold its application's TAR (TS 101 220, 4.2). */
uint32_t tar_of_application(const struct card_state *card, struct bytes aid,
                            bool is_security_domain)
{
    struct map map = card->maps[MAP_TARS];
    struct cursor in = cursor_over(aid);
    uint32_t own = (uint32_t)(map_hash(0, aid) % TAR_UNNAMED);

    for (size_t i = 0; i < map_count(map); i++) {
        const struct installed *it = map_at(map, i);

        if (bytes_equal(aid, (struct bytes){it->aid, it->aid_size}))
            return (uint32_t)map_key(map, i);
    }
    cursor_skip(&in, TAR_IN_AID);

    uint32_t held = (uint32_t)cursor_number(&in, 3);

    if (file_application(aid) != &ADF_OTHER && aid.size)
        return UNNAMED_FILES + own;
    if (range_of(held)->application >= TAR_FILES)
        return held;
    return (is_security_domain ? UNNAMED_DOMAIN : TAR_UNNAMED) + own;
}

enum tar_application tar_application(const struct card_state *card, uint32_t tar)
{
    const struct installed *owner = tar_installed(card, tar);
    const struct declared_tar *own = declared_tar(tar);

    if (owner && owner->is_security_domain)
        return TAR_CARD_MANAGER;
    if (owner && owner->manages_files)
        return owner->adf.size ? TAR_ADF_FILES : TAR_FILES;
    return own && own->has_application ? own->application : range_of(tar)->application;
}

bool tar_is_for_compact_format(uint32_t tar)
{
    const struct declared_tar *own = declared_tar(tar);

    if (own && own->format)
        return own->format == TAKES_COMPACT;
    return tar == TAR_OF_CARD_MANAGER || (tar >= TAR_OF_FILES && tar <= LAST_COMPACT_TAR);
}

bool tar_is_for_expanded_format(uint32_t tar)
{
    const struct declared_tar *own = declared_tar(tar);

    if (own && own->format)
        return own->format == TAKES_EXPANDED;
    return tar == EXPANDED_CARD_MANAGER || (tar > LAST_COMPACT_TAR && tar <= LAST_EXPANDED_TAR);
}

void tar_describe(const struct node *node, struct text *out)
{
    struct cursor in = node->range;
    uint32_t tar = (uint32_t)cursor_number(&in, 3);
    const struct declared_tar *own = declared_tar(tar);

    text_add(out, own && own->name ? own->name : range_of(tar)->owner);
}
