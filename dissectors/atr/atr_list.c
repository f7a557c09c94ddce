#include "dissectors/atr/atr_list.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>

#include "decode/text.h"

#define SYSTEM_LIST "/usr/share/pcsc/smartcard_list.txt"
#define SIZE_LIMIT ((size_t)4 * 1024 * 1024)
#define PATTERN_LIMIT 256

/* It is read once, and lasts as long as the program. */
static const char *list(void)
{
    static struct text content;
    static bool was_read;
    const char *path = getenv("APDUSCOPE_ATR_LIST");
    FILE *file = was_read ? NULL : fopen(path ? path : SYSTEM_LIST, "re");
    char piece[BUFSIZ];

    was_read = true;
    for (size_t size;
         file && content.size < SIZE_LIMIT && (size = fread(piece, 1, sizeof piece, file));)
        text_add_n(&content, piece, size);
    if (file)
        fclose(file);
    return text_string(&content);
}

/* A pattern is hex bytes with spaces between them, in which a dot is any digit. */
static bool matches(const char *line, size_t size, const char *atr)
{
    char pattern[PATTERN_LIMIT];
    size_t plain = strcspn(line, ".[\n");

    if (*line != '3' || size >= sizeof pattern || strncmp(line, atr, plain) != 0)
        return false;
    for (size_t i = 0; i < size; i++)
        pattern[i] = (char)(line[i] == '.' ? '?' : line[i]);
    pattern[size] = '\0';
    return fnmatch(pattern, atr, 0) == 0;
}

/* A pattern without dots says most, so it wins. */
static const char *search(const char *atr)
{
    const char *found = "";

    for (const char *line = list(); *line;) {
        size_t size = strcspn(line, "\n");
        const char *next = line + size + (line[size] == '\n');

        if (matches(line, size, atr) && (!*found || !memchr(line, '.', size)))
            found = next;
        line = next;
    }
    return found;
}

/* A trace has the same ATR again and again. */
const char *atr_list_find(struct bytes atr)
{
    static char last[PATTERN_LIMIT];
    static const char *found = "";
    char spelled[PATTERN_LIMIT] = "";
    struct text text = {spelled, .capacity = sizeof spelled};

    for (size_t i = 0; i < atr.size && 3 * i + 4 < sizeof spelled; i++) {
        text_separate(&text, " ");
        text_add_code(&text, atr.data[i], 2);
    }
    if (strcmp(spelled, last) != 0) {
        found = search(spelled);
        memcpy(last, spelled, sizeof last);
    }
    return found;
}
