"""Command packets and PoRs: every algorithm, every verdict."""
import random
from dataclasses import replace

import pytest

from encoder import card, ota, sms
from encoder.card import Trace, command
from encoder.ota import KeySet, Sender
from make_samples import boot, rename_operator

SCRIPT = rename_operator("Test Net")
DONE = b"\x04\x90\x00"
KEYS = ota.TWO_KEYS.section()


def exchange(sender, script=SCRIPT, result=DONE, trace=None, **options):
    return (trace or Trace().atr()).envelope(sms.download_packet(sender.command(script, 17)),
                                             result and sender.response(result, 17), **options)


def fresh_keys(size, seed=0):
    generator = random.Random(seed)
    return KeySet(9, generator.randbytes(size), generator.randbytes(size))


@pytest.mark.parametrize("gsm", [False, True])
@pytest.mark.parametrize("cipher, checksum, key_size, mac_size", [
    ("des-cbc", "des-mac", 8, 8), ("des-ecb", "des-mac", 8, 8), ("des-cbc", "des-mac", 8, 4),
    ("3des2-cbc", "3des2-mac", 16, 8), ("3des3-cbc", "3des3-mac", 24, 8),
    ("aes-cbc", "aes-cmac", 16, 8), ("aes-cbc", "aes-cmac", 24, 8), ("aes-cbc", "aes-cmac", 32, 8),
    ("aes-cbc", "aes-cmac", 16, 4), ("3des2-cbc", "crc16", 16, 8), ("aes-cbc", "crc32", 16, 8),
    (None, "3des2-mac", 16, 8), (None, "aes-cmac", 32, 4), (None, "crc32", 16, 8)])
def test_algorithms(show, gsm, cipher, checksum, key_size, mac_size):
    sender = Sender(fresh_keys(key_size), cipher, checksum, mac_size=mac_size)
    rows = show(exchange(sender, trace=Trace(gsm).atr()), sender.keys.section())
    assert rows["ota.integrity"] == rows["por.integrity"] == ["verified"]
    assert (rows["ota.data"], rows["por.data"]) == ([SCRIPT.hex()], [DONE.hex()])
    assert (rows["ota.tar"], rows["ota.counter"], rows["por.status"]) == (["b00000"], [17], ["00"])
    assert rows["apdu.ins"] == ["c2", "a4", "a4", "a4", "d6"] and rows["finding"] == []


def test_every_length_of_padding(show):
    trace, scripts = Trace(), [command("00d60000", bytes(size)) for size in range(1, 18)]
    for script in scripts:
        exchange(Sender(cipher=None, counter_mode=0), script, b"", trace)
        exchange(Sender(ota.AES_KEYS, "aes-cbc", "aes-cmac", counter_mode=0), script, b"", trace)
    rows = show(trace, KEYS + ota.AES_KEYS.section())
    assert rows["ota.data"][::2] == rows["ota.data"][1::2] == [script.hex() for script in scripts]
    assert set(rows["ota.integrity"]) == {"verified"}


def test_the_row_says_what_happened(show):
    row = show(exchange(Sender()), KEYS)[1]
    assert row["summary"] == ("ENVELOPE SMS-PP > OTA B00000 #17 3DES verified > "
                              'SELECT x3, UPDATE BINARY EF.SPN "Test Net"')
    assert row["outcome"] == "PoR OK"


WRONG = fresh_keys(16).section()


@pytest.mark.parametrize("sender, keys, verdict, readable, finding", [
    (Sender(), None, "no-key", False, "ota.no-key"),
    (Sender(), WRONG, "mismatch", False, "ota.checksum-mismatch"),
    (Sender(), KEYS.replace("keyset = 9", "keyset = 8"), "no-key", False, "ota.no-key"),
    (Sender(), fresh_keys(8).section(), "no-key", False, "ota.no-key"),
    (Sender(), KEYS.split("kid")[0], "no-key", True, "ota.no-key"),
    (Sender(cipher=None), None, "no-key", True, "ota.no-key"),
    (Sender(cipher=None), WRONG, "mismatch", True, "ota.checksum-mismatch"),
    (Sender(checksum=None), KEYS, "none", True, None),
    (Sender(checksum=None), None, "none", False, "ota.no-key"),
    (Sender(checksum=None), WRONG, "none", False, "ota.wrong-key"),
    (Sender(cipher=None, checksum=None), None, "none", True, None),
    (Sender(cipher=None, checksum="crc16"), None, "verified", True, None),
    (Sender(implicit=True), KEYS, "no-key", False, "ota.no-key"),
    (Sender(implicit=True), KEYS + "cipher=3des2-cbc\nchecksum=3des2-mac", "verified", True, None),
    (Sender(), WRONG + KEYS + fresh_keys(16, 1).section(), "verified", True, None),
    (Sender(), KEYS.replace("kid", "[ota]\nkid"), "verified", True, None),
    (Sender(), KEYS + "tar = b00000", "verified", True, None),
    (Sender(), KEYS + "tar = b00001", "no-key", False, "ota.no-key"),
], ids=range(18))
def test_verdicts_are_kept_apart(show, sender, keys, verdict, readable, finding):
    rows = show(exchange(replace(sender, por=0), result=b""), keys)
    assert rows["ota.integrity"] == [verdict] and rows["ota.tar"] == ["b00000"]
    assert rows["ota.data"] == [SCRIPT.hex()] * readable and rows["ota.counter"] == [17] * readable
    assert rows["finding"] == [finding] * bool(finding)
    assert len(rows["apdu.ins"]) == (5 if readable else 1)


def test_a_key_of_the_wrong_length_is_named(show):
    rows = show(exchange(Sender()), fresh_keys(8).section())
    assert "3des2-cbc needs a key of 16 bytes" in rows["message"][0]


@pytest.mark.parametrize("iccid, verdict", [
    (card.TEST_ICCID, "verified"), (card.TEST_ICCID[:-1], "verified"), ("89" + "0" * 17, "no-key")])
def test_the_iccid_that_was_read_picks_the_keys(show, iccid, verdict):
    rows = show(exchange(Sender(), trace=boot()), KEYS + f"iccid = {iccid}")
    assert rows["ota.integrity"] == [verdict]


@pytest.mark.parametrize("sender, tamper, words", [
    (Sender(), lambda c: c[2:], "CPL is left out"),
    (Sender(), lambda c: c[:2] + c[3:], "CHL is left out"),
    (Sender(), lambda c: c[3:], "CPL and CHL are left out"),
    (Sender(), lambda c: sms.COMMAND_HEADER + c, "02 70 00 is included"),
    (Sender(cipher=None), lambda c: c + bytes(8), "block of zeros"),
    (Sender(cipher=None, checksum="aes-cmac"), lambda c: c + bytes(-len(c) % 16), "filled up")])
def test_a_known_mistake_is_named_and_stays_a_mismatch(show, sender, tamper, words):
    packet = sender.command(command("00d60000", "010203"), 1, tamper)
    rows = show(Trace().envelope(sms.download_packet(packet)), KEYS)
    assert rows["ota.integrity"] == ["mismatch"] and rows["finding"][0] == "ota.checksum-variant"
    assert words in rows["message"][0]


@pytest.mark.parametrize("gsm, offer", [(True, 0x9E), (True, 0x9F), (False, 0x61), (False, 0x62)])
def test_an_unsecured_error_por(show, gsm, offer):
    sender = Sender()
    rows = show(Trace(gsm).envelope(sms.download_packet(sender.command(SCRIPT)),
                                    sender.response(status=9, secured=False), offer=offer), KEYS)
    assert (rows["por.integrity"], rows["por.status"], rows["por.data"]) == (["none"], ["09"], [])
    assert rows["finding"] == ["ota.por-error"] and rows["outcome"] == ["PoR unknown TAR"]


def test_a_por_with_a_wrong_checksum_shows_no_status(show):
    por = Sender(fresh_keys(16)).response(DONE)
    rows = show(Trace().envelope(sms.download_packet(Sender().command(SCRIPT)), por), KEYS)
    assert rows["por.integrity"] == ["mismatch"] and rows["por.status"] == rows["por.data"] == []


@pytest.mark.parametrize("change, rule", [
    (lambda p: p[:-8], "ota.header-length"), (lambda p: p[:5], "ota.header-length"),
    (lambda p: p[:2] + b"\x0d" + p[3:], "ota.header-length"),
    (lambda p: p[:2] + b"\x05" + p[3:], "ota.header-length"),
    (lambda p: p[:2] + b"\xf0" + p[3:], "ota.header-length"),
    (lambda p: bytes([0, p[1] - 1]) + p[2:-1], "ota.cipher-blocks")])
def test_inconsistent_lengths(show, change, rule):
    rows = show(Trace().envelope(sms.download_packet(change(Sender().command(SCRIPT)))), KEYS)
    assert rows["finding"] == [rule] and rows["ota.data"] == []


def test_a_remote_read_is_decoded_and_leaves_the_terminal_its_file(show):
    script = command("00a4080c", "7f206f07") + card.raw("00b0000000")
    trace = exchange(Sender(), script, b"\x02\x90\x00" + card.ef_imsi(),
                     Trace().apdu("00a4080c022fe2"))
    rows = show(trace.read("00b00000", card.ef_iccid()), KEYS)
    assert rows["ef.imsi"] == [card.TEST_IMSI] and rows["ef.iccid"] == [card.TEST_ICCID]


def test_a_failed_script_names_its_command(show):
    rows = show(exchange(Sender(), result=b"\x03\x6a\x82"), KEYS)
    assert rows["finding"] == ["script.failed"]
    assert "command 3, SELECT" in rows["message"][0] and "file not found" in rows["message"][0]


def test_an_applets_own_data_is_not_taken_for_commands(show):
    rows = show(exchange(Sender(tar="c00001", por=0), b"hello, applet", b""), KEYS)
    assert rows["apdu.ins"] == ["c2"] and rows["finding"] == []
