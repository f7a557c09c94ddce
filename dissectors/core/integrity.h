/* The verdict on a checksum, the same for every secured protocol. */
#pragma once

enum integrity {
    INTEGRITY_NONE,     /* there is no checksum */
    INTEGRITY_NO_KEY,   /* there is one, and nothing loaded can check it */
    INTEGRITY_MISMATCH, /* it was checked, and is wrong for the loaded keys */
    INTEGRITY_VERIFIED,
};

/* The field's value. */
static inline const char *integrity_name(enum integrity integrity)
{
    static const char *const NAMES[] = {"none", "no-key", "mismatch", "verified"};

    return NAMES[integrity];
}

/* The word in a row. */
static inline const char *integrity_word(enum integrity integrity)
{
    static const char *const WORDS[] = {"no checksum", "no key", "MISMATCH", "verified"};

    return WORDS[integrity];
}
