/* Finds out whether a sender used the loaded keys in another way than its header says. */
#pragma once

#include "dissectors/ota/decipher.h"

/*
 * Tries KIc and KID swapped, the other algorithms, and this card's other key sets. The result has
 * a mistake if one of them makes the checksum right.
 */
struct deciphered other_keys_try(const struct secured_packet *packet, const struct context *context,
                                 struct arena *arena);

/*
 * The same for a ciphered packet without a checksum, which deciphers to nothing sensible. There a
 * script is the proof, or in a PoR its packet's counter.
 */
struct deciphered other_ciphers_try(const struct secured_packet *packet,
                                    const struct deciphered *own, const struct context *context,
                                    struct arena *arena);
