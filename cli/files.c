#include "cli/command.h"
#include "dissectors/files/contents/names.h"

struct tally {
    const char *wanted;
    size_t named;
    size_t decoded;
};

static void print_file(void *context, const struct card_file *file, const char *path)
{
    struct tally *tally = context;
    char id[sizeof "FFFF"] = "-";
    char sfi[sizeof "FF"] = "-";

    if (file->id)
        snprintf(id, sizeof id, "%04X", file->id);
    if (file->sfi)
        snprintf(sfi, sizeof sfi, "%02X", file->sfi);
    if (!strcasestr(path, tally->wanted) && strcasecmp(id, tally->wanted) != 0)
        return;
    tally->named++;
    tally->decoded += file->body != NULL;
    printf("%-4s  %-2s  %-7s  %s\n", id, sfi, file->body ? "decoded" : "named", path);
}

static int run(struct invocation *invocation)
{
    struct tally tally = {.wanted =
                              invocation->operands.count ? invocation->operands.items[0] : ""};

    file_visit_all((struct file_visitor){print_file, &tally});
    printf("%zu named, %zu of them decoded\n", tally.named, tally.decoded);
    return EXIT_OK;
}

const struct cli_command FILES_COMMAND = {
    .name = "files",
    .operands = "[WORD]",
    .summary = "list the card files that are known",
    .description =
        "Lists each elementary file's identifier, SFI and path, and whether its contents\n"
        "are decoded; with WORD, those whose path contains it or that it identifies.",
    .most_operands = 1,
    .run = run,
};
