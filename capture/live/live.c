#include "capture/live/live.h"

#include "capture/readers/open.h"

static struct source *follow_open(const char *argument, const struct file_options *options,
                                  struct error *error)
{
    struct file_options following = *options;

    following.follow = true;
    if (!argument) {
        error_set(error, "follow needs a file, as in follow:recording.pcapng");
        return NULL;
    }
    return file_open(argument, &following, error);
}

static const struct {
    const char *name;
    struct source *(*open)(const char *argument, const struct file_options *options,
                           struct error *error);
} KINDS[] = {
    {"simtrace2", sniffer_open},
    {"gsmtap", listener_open},
    {"pcap", interface_open},
    {"follow", follow_open},
};

const char *live_followed_file(const char *name)
{
    static const char KIND[] = "follow:";

    return strncmp(name, KIND, strlen(KIND)) == 0 ? name + strlen(KIND) : NULL;
}

struct source *live_open(const char *name, const struct file_options *options, struct error *error)
{
    size_t size = strcspn(name, ":");
    const char *argument = name[size] && name[size + 1] ? name + size + 1 : NULL;

    for (size_t i = 0; i < COUNT(KINDS); i++)
        if (strlen(KINDS[i].name) == size && strncmp(name, KINDS[i].name, size) == 0)
            return KINDS[i].open(argument, options, error);
    error_set(error,
              "unknown source '%s'; use simtrace2[:SERIAL], gsmtap[:[ADDRESS:]PORT], "
              "pcap:INTERFACE or follow:FILE",
              name);
    return NULL;
}
