/* Writes frames as pcapng, pcap or a text trace. */
#pragma once

#include <stdio.h>

#include "capture/gsmtap_writer.h"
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
    struct frame_sink sink;
    bool exports_pdus; /* in place of GSMTAP */
    uint64_t packets;  /* written so far */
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

/* Passes the frames to `sink`, with their summaries left out. */
extern const struct writer_format SINK_WRITER;

/*
 * Takes a writer with its format, its stream or sink, and what else the format needs. The stream
 * stays the caller's, who also checks it for errors.
 */
struct writer writer_begin(struct writer writer);

/* The summary, which may be null, becomes a comment where the format has them. */
void writer_add(struct writer *writer, const struct frame *frame, const char *summary);

/* An IP packet that is no card traffic, with the time and the tap of the frame. */
void writer_add_packet(struct writer *writer, const struct frame *frame, struct bytes packet,
                       const char *summary);
void writer_end(struct writer *writer);

/* The comment without the lines that we wrote; null if nothing is left. */
const char *writer_users_comment(const char *comment, struct arena *arena);

/* For the formats that hold packets: their link type, and a frame's packets. */
uint32_t writer_link_type(const struct writer *writer);
struct gsmtap_packets writer_packets_of(struct writer *writer, const struct frame *frame);
