/* Who issued a certificate, and whether its signature says so. */
#include "decode/finding.h"
#include "dissectors/codings/certificate.h"

#define CHAIN_LIMIT 16
#define KEY_ID(text)                              \
    {                                             \
        (const uint8_t *)(text), sizeof(text) - 1 \
    }

RULE(WRONG_SIGNATURE, "x509.signature", SEVERITY_WARNING, BLAME_NOBODY, "RFC 5280, 6.1.3",
     "A certificate's signature is wrong for the issuer's certificate beside it");

FIELD(INTEGRITY, "x509.integrity", "Issuer's signature", FIELD_TEXT, .is_quiet = true);

static const struct {
    struct bytes key_id;
    const char *name;
} ISSUERS[] = {
    {KEY_ID("\x81\x37\x0f\x51\x25\xd0\xb1\xd4\x08\xd4\xc3\xb2\x32\xe6\xd2\x5e\x79\x5b\xeb\xfb"),
     "GSMA's live root"},
    {KEY_ID("\xf5\x41\x72\xbd\xf9\x8a\x95\xd6\x5c\xbe\xb8\x8a\x38\xa1\xc1\x1d\x80\x0a\x85\xc3"),
     "the SGP.26 test root (NIST)"},
    {KEY_ID("\xc0\xbc\x70\xba\x36\x92\x9d\x43\xb4\x67\xff\x57\x57\x05\x30\xe5\x7a\xb8\xfc\xd8"),
     "the SGP.26 test root (Brainpool)"},
};

const char *certificate_issuer_name(struct bytes key_id)
{
    for (size_t i = 0; i < COUNT(ISSUERS); i++)
        if (bytes_equal(ISSUERS[i].key_id, key_id))
            return ISSUERS[i].name;
    return NULL;
}

void certificate_describe_issuer(const struct node *node, struct text *out)
{
    const char *name = certificate_issuer_name(cursor_bytes(node->range));

    text_add(out, name ? name : "");
}

struct chain {
    struct node *nodes[CHAIN_LIMIT];
    struct certificate certificates[CHAIN_LIMIT];
    size_t count;
};

static void gather(struct chain *chain, struct node *node)
{
    if (node_child(node, "x509.key") && chain->count < CHAIN_LIMIT) {
        chain->nodes[chain->count] = node;
        chain->certificates[chain->count++] = certificate_read(node->range);
    }
    for (struct node *child = node->first_child; child; child = child->next)
        gather(chain, child);
}

static const struct certificate *issuer_of(const struct chain *chain, const struct certificate *it)
{
    for (const struct certificate *other = chain->certificates;
         other < chain->certificates + chain->count && cursor_left(&it->issuer_key_id); other++)
        if (bytes_equal(cursor_bytes(other->key_id), cursor_bytes(it->issuer_key_id)))
            return other;
    return NULL;
}

void certificate_check_chain(struct node *top)
{
    struct chain chain = {0};

    gather(&chain, top);
    for (size_t i = 0; i < chain.count; i++) {
        const struct certificate *it = &chain.certificates[i];
        const struct certificate *issuer = issuer_of(&chain, it);
        struct node *verdict = add_text(chain.nodes[i], &INTEGRITY, NO_RANGE, "no-key");

        if (!issuer) {
            verdict->meaning = "not verified: the issuer's certificate is not sent with it";
        } else if (!it->signature.digest || !curve_name(cursor_bytes(issuer->key))) {
            verdict->meaning = "not verified: it is not ECDSA on a curve that we know";
        } else if (curve_verify(cursor_bytes(issuer->key), &it->signature,
                                cursor_bytes(it->signed_part))) {
            verdict->value = "verified";
        } else {
            verdict->value = "mismatch";
            finding_add(chain.nodes[i], &WRONG_SIGNATURE,
                        "the certificate's signature is wrong for the issuer's certificate that "
                        "comes with it, so its receiver must refuse it, unless the log was edited");
        }
    }
}
