/* The numbers of the pcapng format that both its reader and its writer use. */
#pragma once

#define PCAPNG_SECTION 0x0a0d0d0aU
#define PCAPNG_INTERFACE 1U
#define PCAPNG_OLD_PACKET 2U
#define PCAPNG_SIMPLE_PACKET 3U
#define PCAPNG_PACKET 6U
#define PCAPNG_SECRETS 10U

/* In the range for local use, which other programs skip. See frame_block.h. */
#define PCAPNG_FRAME 0x80415044U

#define PCAPNG_BYTE_ORDER 0x1a2b3c4dU

/* The type, and the length at both ends. */
#define PCAPNG_BLOCK_OVERHEAD 12U

enum pcapng_option {
    PCAPNG_END_OF_OPTIONS = 0,
    PCAPNG_COMMENT = 1,
    PCAPNG_INTERFACE_NAME = 2,
    PCAPNG_APPLICATION = 4,
    PCAPNG_TIME_RESOLUTION = 9,
    PCAPNG_TIME_OFFSET = 14,
};

#define PCAPNG_PADDING(size) ((4 - (size) % 4) % 4)
