/* The algorithms behind keys/aka.h. Each start fills in RES, CK, IK and both anonymity keys. */
#pragma once

#include "keys/aka.h"

#define SHORT_MAC_SIZE 8

static inline struct aka_value aka_value_of(const uint8_t *data, size_t size)
{
    struct aka_value value = {.size = size};

    memcpy(value.data, data, size);
    return value;
}

/* Byte `index` of SQN and AMF together. */
static inline uint8_t aka_message_byte(const struct aka_message *message, size_t index)
{
    return (uint8_t)((message->sqn << 16 | message->amf) >> 8 * (SHORT_MAC_SIZE - 1 - index));
}

void milenage_start(struct aka *it, enum aka_reading reading);
struct aka_value milenage_mac(const struct aka *it, const struct aka_message *message);

void tuak_start(struct aka *it, enum aka_reading reading);
struct aka_value tuak_mac(const struct aka *it, const struct aka_message *message);
