/* Keys on their way to a card, by PUT KEY or STORE DATA: deciphered, checked and remembered. */
#pragma once

#include "dissectors/core/integrity.h"
#include "dissectors/gp/dek.h"

struct loaded_key {
    struct node *node;
    unsigned identifier;
    uint8_t type;
    size_t size;
    struct cursor ciphered;
    struct cursor check;
};

/* Zero it, and set the first three. */
struct key_loading {
    struct apdu *apdu;
    int version;
    int replaced; /* zero if the keys are new */

    size_t count;
    enum integrity worst;
    struct bytes keys[KEYS_IN_SET];
    bool is_put[KEYS_IN_SET];
    const struct key_set *under;
};

void key_loading_add(struct key_loading *loading, const struct loaded_key *key);

/* Adds the verdict to the command's detail, and lets the keys take effect. */
void key_loading_report(struct key_loading *loading);
void key_loading_learn(struct key_loading *loading);

/* Adds data that is ciphered with the DEK as a secret, if a DEK is known. */
void key_loading_add_secret(struct apdu *apdu, struct node *parent, struct cursor ciphered);
