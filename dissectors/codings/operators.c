/* Names a PLMN from the table that scripts/operators makes at build time. */
#include "dissectors/codings/network.h"

#define MCC_SIZE 3

static const struct operator_row {
    const char *plmn;
    const char *country;
    const char *name;
} OPERATORS[] = {
#include "operators.inc"
    {0},
};

void plmn_describe(const struct node *node, struct text *out)
{
    const char *country = NULL;
    bool is_shared = false;

    if (strncmp(node->value, "001", MCC_SIZE) == 0 || strncmp(node->value, "999", MCC_SIZE) == 0) {
        text_add(out, *node->value == '0' ? "test network" : "private network");
        return;
    }
    for (const struct operator_row *it = OPERATORS; it->plmn; it++) {
        if (strcmp(it->plmn, node->value) == 0) {
            text_format(out, "%s, %s", it->country, it->name);
            return;
        }
        if (strncmp(it->plmn, node->value, MCC_SIZE) == 0) {
            is_shared |= country && strcmp(country, it->country) != 0;
            country = it->country;
        }
    }
    if (country && !is_shared)
        text_add(out, country);
}
