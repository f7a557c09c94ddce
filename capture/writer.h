/* Writes frames as pcapng, pcap or a text trace. */
#pragma once

#include <stdio.h>

#include "decode/frame.h"
#include "decode/iso7816.h"
#include "decode/text.h"

/* Marks the comments that we write, so that exporting a file again replaces them. */
#define COMMENT_MARK "apduscope: "

struct writer {
    const struct writer_format *format;
    FILE *stream;
    direction_lookup *direction_of;
    struct arena arena; /* cleared for each frame */
    size_t taps;        /* pcapng: how many have an interface; text: the current one */
    void *library;      /* pcap: libpcap's handle */
};

struct writer_format {
    const char *extension;
    void (*begin)(struct writer *writer);
    void (*write)(struct writer *writer, const struct frame *frame, const char *summary);
    void (*end)(struct writer *writer);

    /* Null where the format has no place for them. */
    void (*write_packet)(struct writer *writer, const struct frame *frame, struct bytes packet,
                         const char *summary);
    void (*write_secrets)(struct writer *writer, struct bytes key_log);
};

extern const struct writer_format PCAPNG_WRITER, PCAP_WRITER, TEXT_WRITER;

/* The format that the path's extension names, or null. */
const struct writer_format *writer_format_of(const char *path);

/* The stream stays the caller's, who also checks it for errors. */
struct writer writer_begin(const struct writer_format *format, FILE *stream,
                           direction_lookup *direction_of);

/* The summary, which may be null, becomes a comment where the format has them. */
void writer_add(struct writer *writer, const struct frame *frame, const char *summary);

/* An IP packet that is no card traffic, with the time and the tap of the frame. */
void writer_add_packet(struct writer *writer, const struct frame *frame, struct bytes packet,
                       const char *summary);
void writer_end(struct writer *writer);

/* The comment without the lines that we wrote; null if nothing is left. */
const char *writer_users_comment(const char *comment, struct arena *arena);
