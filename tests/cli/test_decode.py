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
    "script-response", "fcp", "sms", "sms-submit"])
def test_any_bytes_may_be_read_as_any_kind(decode, kind):
    for data in [b"\0", PACKET, DISPLAY[:-1]]:
        assert decode("--as", kind, data.hex())["decode.reading"] == [kind]
