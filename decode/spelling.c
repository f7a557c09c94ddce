#include "decode/spelling.h"

#include <ctype.h>

#define NAME_LIMIT 64

/* Levenshtein's, with one row of the table at a time. */
static size_t distance_between(const char *word, const char *name)
{
    size_t size = size_min(strlen(name), NAME_LIMIT);
    size_t row[NAME_LIMIT + 1];

    for (size_t i = 0; i <= size; i++)
        row[i] = i;
    for (; *word; word++) {
        size_t diagonal = row[0]++;

        for (size_t i = 1; i <= size; i++) {
            size_t replaced = diagonal + (tolower((unsigned char)*word) != name[i - 1]);

            diagonal = row[i];
            row[i] = size_min(replaced, size_min(row[i], row[i - 1]) + 1);
        }
    }
    return row[size];
}

void spelling_offer(struct spelling *spelling, const char *name)
{
    size_t size = strlen(spelling->word);
    size_t tolerance = 1 + size / 4;
    const char *dot = strrchr(name, '.');
    bool is_last_part = dot && strcmp(dot + 1, spelling->word) == 0; /* "imsi" for "ef.imsi" */

    if (!is_last_part && (strlen(name) > size + tolerance || strlen(name) + tolerance < size))
        return;

    size_t distance = is_last_part ? 1 : distance_between(spelling->word, name);

    if (distance <= tolerance && (!spelling->nearest || distance < spelling->distance)) {
        spelling->nearest = name;
        spelling->distance = distance;
    }
}
