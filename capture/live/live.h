/* The live sources. Each is read through a relay (relay.h), in a thread of its own. */
#pragma once

#include "capture/file.h"

/* Opens "simtrace2[:SERIAL]", "gsmtap[:[ADDRESS:]PORT]", "pcap:INTERFACE" or "follow:FILE". */
struct source *live_open(const char *name, const struct file_options *options, struct error *error);

/* What could be captured from. */
struct live_offer {
    const char *source; /* what to give `live`, or null where there is no such name */
    const char *description;
    const char *obstacle; /* why it cannot be opened, and the remedy; or null */
};

typedef void live_offer_taker(void *context, const struct live_offer *offer);

/* `argument` is what follows the colon, or null. */
struct source *sniffer_open(const char *argument, const struct file_options *options,
                            struct error *error);
struct source *listener_open(const char *argument, const struct file_options *options,
                             struct error *error);
struct source *interface_open(const char *argument, const struct file_options *options,
                              struct error *error);

/* Each returns false if it cannot even look. */
bool sniffer_list(live_offer_taker *take, void *context, struct error *error);
bool interface_list(live_offer_taker *take, void *context, struct error *error);
bool reader_list(live_offer_taker *take, void *context, struct error *error);

/* The file that a source of this name reads, or null. */
const char *live_followed_file(const char *name);
