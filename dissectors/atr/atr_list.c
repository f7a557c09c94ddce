#include "dissectors/atr/atr_list.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>

#include "decode/cursor.h"
#include "decode/map.h"
#include "decode/text.h"

#define SYSTEM_LIST "/usr/share/pcsc/smartcard_list.txt"
#define SIZE_LIMIT ((size_t)4 * 1024 * 1024)
#define PATTERN_LIMIT 256
#define SPELLED_BYTE 3 /* two digits and a space */

struct atr_list {
    struct text content;
    struct map patterns; /* by the whole bytes that they start with: where their lines are */
};

static void read_list(struct text *content)
{
    const char *path = getenv("APDUSCOPE_ATR_LIST");
    FILE *file = fopen(path ? path : SYSTEM_LIST, "re");
    char piece[BUFSIZ];

    for (size_t size;
         file && content->size < SIZE_LIMIT && (size = fread(piece, 1, sizeof piece, file));)
        text_add_n(content, piece, size);
    if (file)
        fclose(file);
}

static const char *next_line(const char *line)
{
    line += strcspn(line, "\n");
    return line + (*line == '\n');
}

static uint64_t key_of(const char *spelled, size_t size)
{
    return map_hash(0, (struct bytes){(const uint8_t *)spelled, size - size % SPELLED_BYTE});
}

/* It is read once, and lasts as long as the program. */
static const struct atr_list *the_list(void)
{
    static struct atr_list list;
    static bool was_read;

    if (was_read)
        return &list;
    was_read = true;
    read_list(&list.content);
    for (const char *line = text_string(&list.content); *line; line = next_line(line))
        if (*line == '3')
            map_append(&list.patterns, key_of(line, strcspn(line, ".[\n")),
                       (struct bytes){(const uint8_t *)&line, sizeof line});
    return &list;
}

/* A pattern is hex bytes with spaces between them, in which a dot is any digit. */
static bool matches(const char *line, const char *atr)
{
    char pattern[PATTERN_LIMIT];
    size_t size = strcspn(line, "\n");

    if (size >= sizeof pattern || strncmp(line, atr, strcspn(line, ".[\n")) != 0)
        return false;
    for (size_t i = 0; i < size; i++)
        pattern[i] = (char)(line[i] == '.' ? '?' : line[i]);
    pattern[size] = '\0';
    return fnmatch(pattern, atr, 0) == 0;
}

static bool has_dots(const char *line)
{
    return line[strcspn(line, ".\n")] == '.';
}

/* A pattern without dots says most, so it wins; of those with dots, the first does. */
static bool is_better(const char *line, const char *best)
{
    if (!best || has_dots(line) != has_dots(best))
        return !best || has_dots(best);
    return has_dots(line) ? line < best : line > best;
}

const char *atr_list_find(struct bytes atr)
{
    const struct atr_list *list = the_list();
    char spelled[PATTERN_LIMIT] = "";
    struct text text = {spelled, .capacity = sizeof spelled};
    const char *best = NULL;

    for (size_t i = 0; i < atr.size && SPELLED_BYTE * i + 4 < sizeof spelled; i++) {
        text_separate(&text, " ");
        text_add_code(&text, atr.data[i], 2);
    }
    for (size_t size = 0; size <= text.size; size += SPELLED_BYTE) {
        struct bytes lines = map_tail(list->patterns, key_of(spelled, size), 0);

        for (size_t at = 0; at < lines.size; at += sizeof best) {
            const char *line = NULL;

            memcpy(&line, lines.data + at, sizeof line);
            if (is_better(line, best) && matches(line, spelled))
                best = line;
        }
    }
    return best ? next_line(best) : "";
}
