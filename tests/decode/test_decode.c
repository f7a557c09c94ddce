#include "tests/support.h"

#include "decode/codecs.h"
#include "decode/hex.h"
#include "decode/tlv.h"
#include "decode/unicode.h"

static void a_cursor_fails_for_good(void **state)
{
    struct cursor in = cursor_over(hex(*state, "010203"));

    assert_int_equal(cursor_u16(&in), 0x0102);
    assert_false(in.failed);
    assert_int_equal(cursor_u16(&in), 0);
    assert_true(in.failed);
    assert_int_equal(cursor_u8(&in), 0);
    assert_true(cursor_take(&in, 0).failed);
}

static void a_part_cannot_read_beyond_itself(void **state)
{
    struct cursor in = cursor_over(hex(*state, "0102030405"));
    struct cursor last = cursor_take_last(&in, 2);
    struct cursor first = cursor_take(&in, 1);

    assert_int_equal(cursor_little(&last, 2), 0x0504);
    assert_int_equal(cursor_u16(&first), 0);
    assert_true(first.failed);
    assert_hex(*state, cursor_bytes(in), "0203");
    assert_true(cursor_take(&in, SIZE_MAX).failed);
}

static void tlv_forms(void **state)
{
    static const struct {
        enum tlv_form form;
        uint32_t tag;
        const char *bytes;
    } CASES[] = {
        {TLV_BER, 0x80, "80 01 aa"},
        {TLV_BER, 0xbf2d, "bf2d 8101 aa"},
        {TLV_BER, 0x9f8101, "9f8101 820001 aa"},
        {TLV_COMPREHENSION, 0x0b, "8b 01 aa"},
        {TLV_COMPREHENSION, 0x0102, "7f8102 01 aa"},
        {TLV_SIMPLE, 0x1f, "1f 01 aa"},
    };

    for (size_t i = 0; i < COUNT(CASES); i++) {
        struct cursor in = cursor_over(hex(*state, CASES[i].bytes));

        assert_hex(*state, cursor_bytes(tlv_find(in, CASES[i].form, CASES[i].tag)), "aa");
    }
}

static void a_broken_tlv_fails_the_cursor(void **state)
{
    static const char *const CASES[] = {"80", "80 02 aa", "80 80", "80 84 00000001 aa",
                                        "1f ffffffff 00"};
    struct tlv object;

    for (size_t i = 0; i < COUNT(CASES); i++) {
        struct cursor in = cursor_over(hex(*state, CASES[i]));

        assert_false(tlv_next(&in, TLV_BER, &object));
        assert_true(in.failed);
    }
}

static void packed_text(struct cursor range, struct text *out)
{
    codec_coded_text(ALPHABET_GSM_PACKED, range, out);
}

/* The expected texts are worked out from TS 23.038, 6.2.1, and TS 102 221, annex A. */
static void text_codings(void **state)
{
    static const struct {
        void (*decode)(struct cursor, struct text *);
        const char *bytes;
        const char *text;
    } CASES[] = {
        {codec_digits, "98 10 f2 ff", "89012"},
        {codec_address, "91 21 43 f5", "+12345"},
        {codec_address, "81 1a 00 fb", "*100#"},
        {codec_address, "d0 e8 32 9b fd 06", "hello"},
        {packed_text, "31 d9 8c 56 b3 dd 1a", "1234567"},
        {packed_text, "31 d9 8c 56 b3 dd 70", "12345678"},
        {codec_alpha, "00 01 1b 65 1b 3c 7f ff ff", "@£€[à"},
        {codec_alpha, "80 0417 0414 d83d de00 ffff ff", "ЗД😀"},
        {codec_alpha, "81 03 08 97 94 31 ff", "ЗД1"},
        {codec_alpha, "82 03 0410 87 84 31 ff", "ЗД1"},
    };

    for (size_t i = 0; i < COUNT(CASES); i++) {
        struct text out = {.arena = *state};

        CASES[i].decode(cursor_over(hex(*state, CASES[i].bytes)), &out);
        assert_string_equal(text_string(&out), CASES[i].text);
    }
}

static void hex_spellings(void **state)
{
    struct text out = {.arena = *state};

    assert_hex(*state, hex(*state, "0x0, 0XA4,0x04"), "00a404");
    assert_hex(*state, hex(*state, "'00' ‘a4’ 0-4"), "00a404");
    assert_non_null(hex_parse("00a", &out));
    assert_non_null(hex_parse("00 g4", &out));
}

static void bytes_that_are_not_utf8_come_out_as_utf8(void **state)
{
    struct text out = {.arena = *state};

    unicode_add_json(&out, "\xe9 \xc0\x80 \xed\xa0\x80 \"\x7f");
    assert_string_equal(out.data, "\"é À\\u0080 í\u00a0\\u0080 \\\"\\u007f\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_cursor_fails_for_good),
        TEST(a_part_cannot_read_beyond_itself),
        TEST(tlv_forms),
        TEST(a_broken_tlv_fails_the_cursor),
        TEST(text_codings),
        TEST(hex_spellings),
        TEST(bytes_that_are_not_utf8_come_out_as_utf8),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
