/* Takes from a decoded element what the rest of the trace needs: keys and TARs. */
#include <stdio.h>

#include "dissectors/gp/gp.h"
#include "dissectors/profile/profile.h"

#define LAST_OTA_VERSION 0x0f
#define TLS_KEY_TYPE 0x85

enum element {
    AKA_PARAMETERS = 0xa4,
    SECURITY_DOMAIN = 0xa6,
    FILE_MANAGEMENT = 0xa7,
    APPLICATION = 0xa8,
};

static struct cursor range_of(const struct node *top, const char *name)
{
    const struct node *node = node_find(top, name);

    return node ? node->range : NO_RANGE;
}

static uint8_t byte_of(const struct node *top, const char *name)
{
    const struct node *node = node_find(top, name);

    return node ? (uint8_t)node->number : 0;
}

static void copy_if_it_fits(void *to, size_t size, struct cursor range)
{
    if (cursor_left(&range) == size)
        memcpy(to, cursor_bytes(range).data, size);
}

static void learn_subscription(struct profile *learned, const struct node *element)
{
    uint8_t algorithm = byte_of(element, "saip.aka.algorithm");

    if (!algorithm || algorithm >= AKA_ALGORITHMS ||
        learned->subscription_count == PROFILE_SUBSCRIPTIONS)
        return;

    struct profile_subscription *it = &learned->subscriptions[learned->subscription_count++];

    *it = (struct profile_subscription){
        (enum aka_algorithm)algorithm, byte_of(element, "saip.aka.iterations"),
        kept_key_of(cursor_bytes(range_of(element, "saip.aka.k"))),
        kept_key_of(cursor_bytes(range_of(element, "saip.aka.opc"))), MILENAGE_DEFAULTS};
    copy_if_it_fits(it->constants.rotations, sizeof it->constants.rotations,
                    range_of(element, "saip.aka.rotations"));
    copy_if_it_fits(it->constants.masks, sizeof it->constants.masks,
                    range_of(element, "saip.aka.constants"));
}

/* The sets from `first` on are this security domain's. */
static void learn_key(struct profile *learned, size_t first, const struct node *key)
{
    int version = byte_of(key, "saip.key.version");
    bool is_for_tls = byte_of(key, "saip.key.type") == TLS_KEY_TYPE;
    size_t index = is_for_tls ? 0 : byte_of(key, "saip.key.id") - 1U;
    enum key_kind kind = is_for_tls ? KEYS_TLS : version <= LAST_OTA_VERSION ? KEYS_OTA : KEYS_SCP;
    size_t at = is_for_tls ? learned->key_count : first;

    while (at < learned->key_count &&
           (learned->keys[at].version != version || learned->keys[at].kind != kind))
        at++;
    if (index >= KEYS_IN_SET || at == PROFILE_KEY_SETS)
        return;
    learned->key_count += at == learned->key_count;
    learned->keys[at].kind = kind;
    learned->keys[at].version = version;
    learned->keys[at].keys[index] = kept_key_of(cursor_bytes(range_of(key, "saip.key.value")));
}

static void learn_tars(struct profile *learned, struct cursor tars, struct installed application)
{
    application.is_confirmed = true;
    while (cursor_left(&tars) >= TAR_SIZE && learned->tar_count < PROFILE_TARS)
        learned->tars[learned->tar_count++] =
            (struct profile_tar){(uint32_t)cursor_number(&tars, TAR_SIZE), application};
}

static void learn_instance(struct profile *learned, const struct node *instance)
{
    struct cursor aid = range_of(instance, "gp.aid");

    if (cursor_left(&aid))
        learn_tars(learned, install_tars(instance, aid),
                   install_application(instance, aid, instance->tree->row));
}

static void learn_file_management(struct profile *learned, const struct node *element)
{
    const struct node *tars = node_child(element, "saip.tars");
    struct cursor aid = range_of(element, "gp.aid");

    if (!cursor_left(&aid))
        return;

    struct installed application = install_application(element, aid, element->tree->row);

    application.least_spi = byte_of(element, "saip.minimum");
    application.manages_files = true;
    application.adf = aid_of(cursor_bytes(range_of(element, "saip.adf.aid")));
    cursor_skip(&aid, TAR_IN_AID);
    if (!tars)
        learn_tars(learned, cursor_take(&aid, TAR_SIZE), application);
    for (const struct node *tar = tars ? tars->first_child : NULL; tar; tar = tar->next)
        learn_tars(learned, tar->range, application);
}

static void learn_header(struct profile *learned, const struct node *element)
{
    const struct node *iccid = node_child(element, "saip.iccid");
    const struct node *name = node_child(element, "saip.type");

    if (iccid && !*learned->iccid)
        snprintf(learned->iccid, sizeof learned->iccid, "%s", iccid->value);
    if (name && !*learned->name && strlen(name->value) < sizeof learned->name)
        snprintf(learned->name, sizeof learned->name, "%s", name->value);
}

void profile_learn(struct profile *learned, const struct node *element, uint32_t tag)
{
    const struct node *list =
        node_child(element, tag == APPLICATION ? "saip.instances" : "saip.keys");
    const struct node *domain = node_child(element, "saip.instance");
    size_t first = learned->key_count;

    if (tag == PROFILE_HEADER)
        learn_header(learned, element);
    else if (tag == AKA_PARAMETERS)
        learn_subscription(learned, element);
    else if (tag == FILE_MANAGEMENT)
        learn_file_management(learned, element);
    else if (tag == SECURITY_DOMAIN && domain)
        learn_instance(learned, domain);
    for (const struct node *it = list ? list->first_child : NULL; it; it = it->next) {
        if (tag == APPLICATION)
            learn_instance(learned, it);
        else
            learn_key(learned, first, it);
    }
}
