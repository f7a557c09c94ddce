/* What the lists of members share. */
#pragma once

#include "decode/tlv.h"
#include "dissectors/codings/network.h"
#include "dissectors/files/contents/contents.h"

#define BODY(name, ...)                             \
    const struct field name[] = {__VA_ARGS__, {0}}; \
    FIELD_TABLE(name)

/* A body that is a list of objects. */
#define OBJECT_BODY(name, ...) BODY(name, REST_OF(OBJECTS(__VA_ARGS__)))

#define EACH .repeats = true
#define OPTIONAL .is_optional = true
#define UNLESS_FF .skips_filler = true
#define QUIET .is_quiet = true

#define ALPHA(name, label, ...) \
    TEXT(name, label, __VA_ARGS__, .decode = codec_alpha, .is_quoted = true)
#define UTF8(name, label, ...) TEXT(name, label, __VA_ARGS__, .decode = codec_utf8)
#define DIGITS(name, label, ...) TEXT(name, label, __VA_ARGS__, .decode = codec_digits)
#define RECORD_OF(name, label) NUMBER(name, label, 1, UNLESS_FF, QUIET)
#define EF_PLMN PLMN("ef.plmn", "PLMN")
#define EF_PLMN_LIST \
    TEXT("ef.plmn", "PLMN", 3, EACH, .decode = codec_plmn, .describe = plmn_describe)
