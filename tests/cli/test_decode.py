"""`apduscope decode`."""
import pytest

from encoder import card, ota, remote, sms
from encoder.card import command, proactive, tlv
from program import parse_rows, run

SENDER = ota.Sender()
SELECT = command("00a4080c", "2fe2")
SCRIPT = SELECT + card.raw("00b0000000")
PACKET = SENDER.command(SCRIPT)
POR = SENDER.response(card.raw("026a82"))
DISPLAY = proactive("012100", "02", tlv(0x8D, "04", b"Hi"))


@pytest.fixture
def decode(save):
    return lambda *words, **options: parse_rows(
        run("decode", "--json", "-k", save(ota.TWO_KEYS.section()), *words, **options))


@pytest.mark.parametrize("data, kind, field, value", [
    (card.UICC_ATR, "atr", "atr.bytes", card.UICC_ATR.hex()),
    (SELECT, "apdu", "file.name", "EF.ICCID"), (SELECT + b"\x6a\x82", "apdu", "apdu.sw", "6a82"),
    (card.raw("80120000") + bytes([len(DISPLAY)]) + DISPLAY + card.OK, "apdu", "cat.text", "Hi"),
    (card.raw("805a000001aa"), "apdu", "apdu.ins", "5a"),
    (DISPLAY, "proactive", "cat.text", "Hi"), (DISPLAY + card.OK, "proactive", "cat.text", "Hi"),
    (card.raw("810301210082028281830112"), "terminal-response", "cat.result", "12"),
    (sms.download_packet(PACKET), "envelope", "ota.integrity", "verified"),
    (sms.deliver(sms.COMMAND_HEADER + PACKET), "sms", "ota.data", SCRIPT.hex()),
    (sms.submit(sms.pack_septets(b"Hi"), False, 0, 2), "sms-submit", "sms.text", "Hi"),
    (PACKET, "packet", "ota.data", SCRIPT.hex()),
    (sms.COMMAND_HEADER + PACKET, "packet", "ota.data", SCRIPT.hex()),
    (SCRIPT, "script", "script.format", "compact"),
    (remote.script(remote.steps(SELECT)), "script", "file.name", "EF.ICCID"),
    (remote.response(1, "9000"), "script-response", "script.executed", 1),
    (card.ef_fcp("2fe2", 10), "fcp", "fcp.size", 10)])
def test_it_guesses_and_says_so(decode, data, kind, field, value):
    rows = decode(data.hex())
    assert rows["decode.reading"] == [kind] and rows[field] == [value] and rows["finding"] == []


@pytest.mark.parametrize("por", [POR, POR[3:]])
def test_a_lone_por_needs_its_packets_header(decode, por):
    assert decode(por.hex())["finding"] == ["ota.por-alone"]
    rows = decode("--spi", "1619", "--kic", "0x95", "--kid", "95", por.hex())
    assert rows["por.integrity"] == ["verified"] and rows["script.result.sw"] == ["6a82"]


@pytest.mark.parametrize("words", [
    ["00", "A4", "08", "0C", "02", "2F", "E2"], ["00:a4:08:0c:02:2f:e2"], ["-"],
    ["0x00, 0xA4, 0x08, 0x0C,", "0x02, 0x2F, 0xE2"], ["'00' 'A4' '080C022FE2'"]])
def test_spellings(decode, words):
    assert decode(*words, stdin=b"00a4080c\r\n022fe2\n")["summary"] == ["SELECT EF.ICCID"]


def test_the_other_readings_are_offered(decode):
    assert "Read as: apdu (a guess; it also fits --as script)" in run("decode", SELECT.hex()).out
    assert decode("--as", "SCRIPT", SELECT.hex())["script.format"] == ["compact"]


@pytest.mark.parametrize("words, message", [
    (["00a"], "the hex has"), ([""], "no bytes"), (["ffff"], "fit no kind"),
    (["--as", "x", "00"], "--as takes atr, "), (["--kic", "15", "00"], "needs --spi"),
    (["--spi", "1619", "--kic", "11" * 16, "00"], "keys are loaded with -k")])
def test_refusals(words, message):
    assert message in run("decode", *words, status=2).err


@pytest.mark.parametrize("kind", [
    "atr", "pps", "proactive", "envelope", "terminal-response", "apdu", "packet", "por", "script",
    "script-response", "fcp", "sms", "sms-submit", "sms-pdu", "es10", "es10-response", "tlv"])
def test_any_bytes_may_be_read_as_any_kind(decode, kind):
    for data in [b"\0", PACKET, DISPLAY[:-1]]:
        assert decode("--as", kind, data.hex())["decode.reading"] == [kind]


def pasted(text, *options):
    return parse_rows(run("decode", "--json", *options, "-", stdin=text.encode()))


@pytest.mark.parametrize("text", [
    "00 A4 00 04 02 (header) 2F E2 ; the ICCID", "APDU: 00a40004 // select\n02 # Lc\n2fe2\n",
    "=> 00 A4 00 04 /* two */ 02 [2F E2]", "uint8_t apdu[7] = { 0x00, 0xA4, 0, 4, 2, 0x2f, 0xe2 };",
    "byte[] a = new byte[] {0x00, (byte) 0xA4, 0x00, 0x04, 0x02, 0x2F, (byte)0xE2};",
    "[0, -92, 0, 4, 2, 47, -30]", "00;a4;00;04;02;2f;e2", "[0x0, 0xA4, 0x0, 0x4, 0x2, 0x2F, 0xE2]"])
def test_notes_and_arrays(text):
    assert pasted(text)["summary"] == ["SELECT EF.ICCID"]


def test_a_mistyped_byte_is_no_note():
    assert "after byte 2" in run("decode", "00 a4 0O 04 02 2f e2", status=2).err


USER_DATA = "1a02700000150d00000000b00010000000000000a0a40000023f00"


@pytest.mark.parametrize("centre", ["", "00", "0491000000"])
@pytest.mark.parametrize("tpdu", ["51000891511055007ff6aa", "440891511055007ff600101000000000"])
def test_a_packet_in_any_short_message(centre, tpdu):
    assert pasted(centre + tpdu + USER_DATA)["ota.tar"] == ["b00010"]


@pytest.mark.parametrize("text, field, said", [
    ("002000010831323334", "pin.reference", ["Lc is 8, but 4 bytes"]),
    ("00d600000101020304", "file.offset", ["Lc is 1, but 4 bytes"]),
    ("d00c810301260182028182", "cat.command", ["tag D0 is 12, but 9 bytes"]),
    ("80c200000bd30982020181900301", "cat.envelope",
     ["Lc is 11, but 9 bytes", "tag D3 is 9, but 7 bytes", "tag 90 is 3, but 1 byte"])])
def test_a_wrong_length_is_named_and_the_rest_decoded(text, field, said):
    rows = pasted(text)
    assert field in rows.fields() and len(rows["message"]) == len(said)
    assert all(words in message for words, message in zip(said, rows["message"]))


@pytest.mark.parametrize("text, kind", [("bf3103800105", "es10-response"), ("bf3e035c015a", "es10"),
                                        ("bf3105a0008101ff", "es10"),
                                        ("e3054f030102039000", "tlv")])
def test_es10_and_bare_objects(text, kind):
    assert pasted(text)["decode.reading"] == [kind]
