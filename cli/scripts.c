#include "cli/scripts.h"

#include <strings.h>

static bool read_party(struct invocation *invocation, enum blame *party)
{
    const char *name = option_value(invocation->options, OPTION_JUDGE);

    for (enum blame each = BLAME_SENDER; name && each <= BLAME_CARD; each++)
        *party = strcasecmp(name, blame_name(each)) == 0 ? each : *party;
    return !name || *party ||
           error_set(&invocation->error, "--judge takes card, terminal or sender");
}

bool scripts_read(struct invocation *invocation, struct arena *arena,
                  struct review_options *options)
{
    const struct words *paths = &invocation->options->values[OPTION_SCRIPT];
    struct test_case *first = NULL;
    struct test_case **end = &first;

    *options = (struct review_options){0};
    for (size_t i = 0; i < paths->count; i++) {
        if (!(*end = test_script_read(paths->items[i], arena, &invocation->error)))
            return false;
        while (*end)
            end = &(*end)->next;
    }
    options->tests = first;
    return read_party(invocation, &options->party);
}
