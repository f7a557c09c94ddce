"""Card management (TS 103 481, 6.5; TS 31.048, 6.7), on the line and by OTA."""
import random
from dataclasses import replace

import pytest

from encoder import ota, remote
from encoder.card import Trace, command, raw, tlv
from encoder.ota import KeySet, Sender
from encoder.remote import install, install_applet, key_field, put_key, toolkit_parameters
from program import run

PACKAGE = "a0000000090005ffffff"
APPLET = PACKAGE + "ff89c0000101"
MANAGER = Sender(replace(ota.TWO_KEYS, dek=bytes(range(16))), tar="000000")
KEYS = MANAGER.keys.section()
DONE = raw("019000")


def sim_parameters(access="00", **options):
    return tlv(0xEF, tlv(0xC8, "0100"),
               tlv(0xCA, remote.with_lengths(access), toolkit_parameters(**options)))


def uicc_parameters(*more, **options):
    return tlv(0xEA, tlv(0x80, toolkit_parameters(**options), "02"), *more)


@pytest.mark.parametrize("sent, summary, field, value", [
    (install(0x02, PACKAGE, "", "", tlv(0xEF, tlv(0xC6, "0200")), ""),
     f"INSTALL for load {PACKAGE}", "gp.memory.code", 512),
    (install_applet(APPLET, b"", "a0"), f"INSTALL for install, make selectable {APPLET}",
     "gp.load_file", PACKAGE),
    (install(0x08, "", "", APPLET, "04", "", "aa"), f"INSTALL for make selectable {APPLET}",
     "gp.token", "aa"),
    (install(0x10, PACKAGE, "", APPLET, "", "", ""), f"INSTALL for extradition {APPLET}",
     "gp.domain", PACKAGE),
    (install(0x20, "", "", APPLET, "", "", ""), f"INSTALL for personalization {APPLET}", "gp.aid",
     APPLET),
    (install(0x40, "", "", APPLET, "", tlv(0xEF, tlv(0xD9, "03")), ""),
     f"INSTALL for registry update {APPLET}", "gp.restrictions", "03"),
    (command("80e40080", tlv(0x4F, PACKAGE)), f"DELETE AID {PACKAGE} with related objects",
     "gp.aid", PACKAGE),
    (command("80e40000", "d00101d20102"), "DELETE key 1, key version 2", "gp.key.version", 2),
    (command("80f04083", APPLET), f"SET STATUS AID {APPLET} to LOCKED", "gp.state", "83"),
    (raw("80f0807f00"), "SET STATUS the card to CARD_LOCKED", "gp.state", "7f"),
    (command("80e28800", "0070 05 4203010203 9f01 01aa"), "STORE DATA DGI 0070, DGI 9F01",
     "gp.issuer", "010203"),
    (command("80e29000", tlv(0xBE, tlv(0x4F, PACKAGE))), f"STORE DATA AID {PACKAGE}", "gp.aid",
     PACKAGE)])
def test_commands(show, sent, summary, field, value):
    rows = show(Trace().apdu(sent))
    assert rows["summary"] == [summary] and rows[field] == [value] and rows["finding"] == []


@pytest.mark.parametrize("parameters, field, texts", [
    (sim_parameters("010022"), "gp.access", ["by access conditions, CHV1, ADM1"]),
    (sim_parameters("ff", menu="01050206"), "gp.menu.id", ["5", "6"]),
    (tlv(0xEF, tlv(0xCA, "0100 ff020000")), "gp.toolkit.timers", ["2"]),
    (uicc_parameters(minimum="0116"), "gp.minimum.spi",
     ["ciphered, cryptographic checksum, counter must be higher"]),
    (uicc_parameters(tlv(0xC3, "aabb")), "gp.toolkit.services", ["2"]),
    (uicc_parameters(tlv(0x81, remote.with_lengths("", "00", "", PACKAGE, "02010104", "aa"))),
     "gp.access",
     ["full access", "by key references, PIN 1, ADM1, ALWAYS"]),
    (uicc_parameters(tlv(0x82, remote.with_lengths("", "ff", ""))), "gp.access", ["no access"]),
    (tlv(0xEF, tlv(0xB0, "860103 870303 01aa")), "gp.reader.data", ["aa"]),
    (raw("ef11 c702ffff c802ffff a007 8000 a503 8201c0"), "gp.contactless.access",
     ["contact, contactless"])])
def test_install_parameters(show, parameters, field, texts):
    rows = show(Trace().apdu(install_applet(APPLET, parameters)))
    assert rows.texts(field) == texts and rows["finding"] == []


@pytest.mark.parametrize("sent, answer, field, texts", [
    (command("80f28000", "4f00"), remote.with_lengths(PACKAGE) + raw("0f9e"), "gp.state",
     ["SECURED"]),
    (command("80f21000", "4f00"),
     remote.with_lengths(PACKAGE) + raw("010001") + remote.with_lengths(APPLET),
     "gp.module", [APPLET]),
    (command("80f24002", "4f00"),
     tlv(0xE3, tlv(0x4F, APPLET), "9f700183 c503a00000 ea0580030105 00") * 2,
     "gp.privileges", ["security domain, delegated management"] * 2),
    (raw("80ca00e000"), tlv(0xE0, tlv(0xC0, "01208810"), tlv(0xC0, "0220ff80001001140100")),
     "gp.key.type", ["AES", "DES"]),
    (raw("80ca006600"), tlv(0x66, tlv(0x73, tlv(0x64, tlv(0x06, "2a864886fc6b040255")))), "gp.oid",
     ["SCP02 with option 55"]),
    (raw("80caff2100"), raw("ff210b 810102 82021000 83020200"), "gp.resources.memory", ["4096"]),
    (raw("80caff2000"), raw("100003"), "gp.resources.applications", ["3"]),
    (command("80caff1f", tlv(0x4F, APPLET)), raw("01050206"), "gp.menu.id", ["5", "6"])])
def test_answers_by_ota(show, sent, answer, field, texts):
    script = sent + raw("00c0000000") * (len(sent) > 5)
    rows = show(MANAGER.send(Trace(), script, bytes([1 + (script != sent)]) + raw("9000") + answer),
                KEYS)
    assert rows.texts(field) == texts and rows["finding"] == []


LOAD_FILE = (tlv(0xE2, tlv(0x4F, PACKAGE), tlv(0xC3, "11" * 8))
             + tlv(0xC4, remote.cap_file(PACKAGE, APPLET)))


def test_a_load_is_joined_across_packets_and_a_refused_block(show):
    trace, (first, *rest) = Trace(), remote.blocks("e8", LOAD_FILE, 90)
    MANAGER.send(MANAGER.send(trace, first, DONE, 1), rest[0], b"", 2, por=7)
    for counter, block in enumerate(rest, 3):
        MANAGER.send(trace, block, DONE, counter)
    whole = show(trace, KEYS)
    rows = whole.row(-1)
    assert (rows["cap.package"], rows["cap.applet.aid"]) == ([PACKAGE], [APPLET])
    assert (rows["cap.version"], rows["cap.import.version"]) == (["1.3"], ["1.6"])
    assert rows["gp.dap.signature"] == ["11" * 8] and whole["finding"] == ["ota.por-error"]


@pytest.mark.parametrize("size, lost, packages", [(1, None, [PACKAGE]), (90, 1, []), (90, 0, [])])
def test_block_numbers(show, size, lost, packages):
    trace = Trace()
    for number, block in enumerate(remote.blocks("e8", LOAD_FILE, size)):
        if number != lost:
            trace.apdu(block)
    rows = show(trace)
    assert rows.row(-1)["cap.package"] == packages
    assert rows["finding"] == ["gp.block-number"] * (lost == 1)


@pytest.mark.parametrize("parameters, tar", [
    (sim_parameters(minimum="0116"), "c00001"),
    (uicc_parameters(minimum="0116", tars="c00007c00008"), "c00008")])
def test_an_install_teaches_the_tar_and_its_minimum(show, parameters, tar):
    weak = Sender(cipher=None, tar=tar, por=0)
    trace = MANAGER.send(Trace(), install_applet(APPLET, parameters), DONE)
    weak.send(trace, b"hello", counter=2)
    Sender(tar=tar, por=0).send(trace.reset(), b"hello", counter=2)
    MANAGER.send(trace, command("80e40000", tlv(0x4F, APPLET)), DONE, 3)
    rows = show(weak.send(trace, b"hello", counter=4), KEYS)
    assert rows["ota.application"] == [APPLET] * 2 and rows["finding"] == ["ota.below-minimum"]
    assert "at least 16; the sender must ask for ciphering" in rows["message"][0]


def test_a_refused_install_teaches_nothing(show):
    trace = MANAGER.send(Trace(), install_applet(APPLET, sim_parameters()), raw("016a80"))
    assert show(Sender(tar="c00001", por=0).send(trace, b"x", counter=2),
                KEYS)["ota.application"] == []


def new_keys(size, number=4):
    generator = random.Random(size)
    return KeySet(number, *(generator.randbytes(size) for _ in range(3)))


def put_whole_set(keys, dek=MANAGER.keys.dek, aes=False):
    return put_key(0, keys.number, 1, key_field(keys.kic, dek, aes),
                   key_field(keys.kid, dek, aes, b"\x08"), key_field(keys.dek, dek, aes))


@pytest.mark.parametrize("size, cipher, checksum", [
    (8, "des-cbc", "des-mac"), (16, "3des2-cbc", "3des2-mac"), (24, "3des3-cbc", "3des3-mac"),
    (16, "aes-cbc", "aes-cmac"), (24, "aes-cbc", "aes-cmac"), (32, "aes-cbc", "aes-cmac")])
def test_keys_that_are_put_are_used(show, save, size, cipher, checksum):
    keys = new_keys(size)
    trace = MANAGER.send(Trace(), put_whole_set(keys, aes="aes" in cipher), DONE).reset()
    rows = show(Sender(keys, cipher, checksum).send(trace, command("00d68500", "01"), DONE), KEYS)
    assert rows["gp.key.integrity"] == ["verified"] * 3 and rows["finding"] == []
    assert rows["ota.integrity"] == rows["por.integrity"] == ["verified"] * 2
    for options in [["-V", "-x"], ["--json", "-x"]]:
        assert keys.kic.hex() not in run("show", "-k", save(KEYS), *options, save(trace)).out
    assert show(trace, KEYS, "--show-keys")["gp.key.value"][0] == keys.kic.hex()


def test_one_key_is_replaced_and_its_por_has_the_old_one(show):
    changed = replace(MANAGER.keys, kid=new_keys(16).kid)
    trace = MANAGER.send(Trace(), put_key(9, 9, 2, key_field(changed.kid, changed.dek)), DONE)
    rows = show(Sender(changed).send(trace, command("00d68500", "01"), DONE, 2), KEYS)
    assert rows["ota.integrity"] == rows["por.integrity"] == ["verified"] * 2
    assert rows.texts("ota.integrity")[1] == 'key set 9 "put in row 1"'


@pytest.mark.parametrize("dek, result, keys, finding", [
    (bytes(16), DONE, KEYS, "gp.key-check"),
    (MANAGER.keys.dek, raw("016a80"), KEYS, "script.failed"),
    (MANAGER.keys.dek, DONE, ota.TWO_KEYS.section(), "gp.no-dek")])
def test_keys_that_are_not_learned(show, dek, result, keys, finding):
    trace = MANAGER.send(Trace(), put_whole_set(new_keys(16), dek), result)
    rows = show(Sender(new_keys(16), por=0).send(trace, b"x"), keys)
    assert rows["finding"][0] == finding and rows["ota.integrity"] == ["verified", "no-key"]
