#include "cli/extcap.h"

#include "capture/live/live.h"
#include "cli/watch.h"
#include "dissectors/core/commands.h"

struct extcap_interface {
    const char *name; /* also the live source's */
    const char *display;
    const char *option; /* gives the source's argument */
    const char *option_details;
};

static const struct extcap_interface INTERFACES[] = {
    {"simtrace2", "SIMtrace2 sniffer (apduscope)", "--serial",
     "{display=Serial number}{type=string}{tooltip=Empty for the first sniffer found}"},
    {"gsmtap", "GSMTAP SIM listener (apduscope)", "--listen",
     "{display=[Address:]port}{type=string}{default=4729}"},
};

/* Wireshark adds options from release to release, so the unknown ones are passed over. */
static const char *find_option(char **argv, const char *name)
{
    size_t size = strlen(name);

    for (char **word = argv + 1; *word; word++) {
        if (strncmp(*word, name, size) == 0 && (*word)[size] == '=')
            return *word + size + 1;
        if (strcmp(*word, name) == 0)
            return word[1] ? word[1] : "";
    }
    return NULL;
}

bool extcap_is_wanted(char **argv)
{
    for (int i = 1; argv[i] && strcmp(argv[i], "--") != 0; i++)
        if (strncmp(argv[i], "--extcap-", strlen("--extcap-")) == 0)
            return true;
    return false;
}

/* Wireshark shows anything on standard error as a failure, so the notices stay unsaid. */
static bool capture(const struct extcap_interface *interface, char **argv, struct error *error)
{
    const char *argument = find_option(argv, interface->option);
    const char *fifo = find_option(argv, "--fifo");
    struct relay_options options = {0};
    char name[128];
    sigset_t before;

    if (!fifo)
        return error_set(error, "--capture needs --fifo");
    snprintf(name, sizeof name, "%s:%s", interface->name, argument ? argument : "");

    /* The pipe comes first: Wireshark waits for it to be opened, even to learn of a failure. */
    options.recorder = recorder_open(fifo, true, error);

    struct source *live =
        options.recorder
            ? live_open(name, &(struct file_options){.direction_of = likely_command_direction},
                        error)
            : NULL;

    if (!live) {
        recorder_close(options.recorder);
        return false;
    }
    relay_block_signals(&before);

    struct source *relay = relay_start(live, &options, error);

    for (enum source_status status = SOURCE_MORE; relay && status != SOURCE_END;) {
        if (status == SOURCE_WAIT)
            source_wait(relay, -1);
        status = source_read(relay, FRAME_DISCARD);
        text_cut(&relay->notices, 0);
    }
    source_close(relay);
    return relay != NULL;
}

static bool serve(char **argv, struct error *error)
{
    const char *name = find_option(argv, "--extcap-interface");
    const struct extcap_interface *interface = INTERFACES;

    if (find_option(argv, "--extcap-interfaces") || !name) {
        puts("extcap {version=" APDUSCOPE_VERSION "}");
        for (; interface < INTERFACES + COUNT(INTERFACES); interface++)
            printf("interface {value=%s}{display=%s}\n", interface->name, interface->display);
        return true;
    }
    while (interface < INTERFACES + COUNT(INTERFACES) && strcmp(interface->name, name) != 0)
        interface++;
    if (interface == INTERFACES + COUNT(INTERFACES))
        return error_set(error, "unknown interface '%s'", name);
    if (find_option(argv, "--capture"))
        return capture(interface, argv, error);
    if (find_option(argv, "--extcap-dlts"))
        puts("dlt {number=101}{name=RAW}{display=GSMTAP over raw IP}");
    else if (find_option(argv, "--extcap-config"))
        printf("arg {number=0}{call=%s}%s\n", interface->option, interface->option_details);
    return true;
}

int extcap_run(char **argv)
{
    struct error error;

    if (serve(argv, &error))
        return EXIT_OK;
    command_report(error.message);
    return EXIT_TROUBLE;
}
