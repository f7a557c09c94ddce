/* The codings of digits and text that cards use. Each adds UTF-8 to `out`. */
#pragma once

#include "decode/cursor.h"
#include "decode/text.h"

/* Swapped-nibble digits, up to the first filler nibble F. A to E are shown as hex digits. */
void codec_digits(struct cursor range, struct text *out);

/* The same, with A to E as in a dialling number: * # p ? e (TS 51.011, 10.5.1). */
void codec_dialling_digits(struct cursor range, struct text *out);

/* The GSM default alphabet and its extension table (TS 23.038, 6.2.1), one character a byte. */
void codec_gsm_unpacked(struct cursor range, struct text *out);

/* The same, packed in 7 bits: the septets from `first` up to but not including `end`. */
void codec_gsm_packed(struct cursor range, size_t first, size_t end, struct text *out);

/* An alpha field: GSM, or UCS2 in the 80, 81 or 82 form, padded with FF (TS 102 221, annex A). */
void codec_alpha(struct cursor range, struct text *out);

enum alphabet {
    ALPHABET_GSM_PACKED,
    ALPHABET_8_BIT,
    ALPHABET_UCS2,
    ALPHABET_UNKNOWN, /* compressed, or another protocol's */
};

const char *codec_alphabet_name(enum alphabet alphabet);

/* In the toolkit, all of a coding scheme but its character set is ignored (TS 31.111, 8.15). */
enum alphabet codec_toolkit_alphabet(uint8_t scheme);

/* The alphabet that an SMS data coding scheme names (TS 23.038, 4). */
enum alphabet codec_alphabet(uint8_t scheme);

/* Text that fills the range. 8-bit data is read as unpacked GSM, as the toolkit sends it. */
void codec_coded_text(enum alphabet alphabet, struct cursor range, struct text *out);

/* A type-of-number byte and its digits or letters: "+4915551234" (TS 23.040, 9.1.2.5). */
void codec_address(struct cursor range, struct text *out);

/* The same after a length in bytes, in a field that may be longer (TS 31.102, 4.4.2.3). */
void codec_sized_address(struct cursor range, struct text *out);

/* The alphabet that a cell broadcast or USSD data coding scheme names (TS 23.038, 5). */
enum alphabet codec_broadcast_alphabet(uint8_t scheme);

/* A data coding scheme of the SMS kind, and text in it (TS 102 223, 8.15). */
void codec_text_string(struct cursor range, struct text *out);

/* Plain characters, without the FF that may pad them. */
void codec_utf8(struct cursor range, struct text *out);

/* Printable ASCII as it is, and anything else in hex. */
void codec_text_or_hex(struct cursor range, struct text *out);

/* "26-03-01 12:00:00 +01:00" from seven bytes, or "12:00:00" from three (TS 23.040, 9.2.3.11). */
void codec_time(struct cursor range, struct text *out);

/* "262-01" (TS 24.008, 10.5.1.3). Nothing where the MCC is FFF. */
void codec_plmn(struct cursor range, struct text *out);

/* An IMSI or IMEI, whose first nibble holds the parity and the type (TS 24.008, 10.5.1.4). */
void codec_identity(struct cursor range, struct text *out);

/* An access point's or a host's name: labels, each after its length (TS 23.003, 9.1). */
void codec_labels(struct cursor range, struct text *out);

/* An IPv4 or IPv6 address, by its size. */
void codec_ip_address(struct cursor range, struct text *out);

/* "2.3.1", from a byte for each number. */
void codec_version(struct cursor range, struct text *out);

/* Digits in the order of their nibbles, as in an EID, without the F that may pad them. */
void codec_plain_digits(struct cursor range, struct text *out);

/* "3F00/7F20/6F07". */
void codec_path(struct cursor range, struct text *out);

/* The contents of an ASN.1 object identifier: "1.2.840.114283". */
void codec_object_identifier(struct cursor range, struct text *out);
