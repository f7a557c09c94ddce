"""What phones and tools read beside the files of the 3GPP: CPHS, access rules, the card's make."""
import pytest

from encoder import card
from encoder.card import OK, Trace, command, raw, tlv

ARA_M, PKCS15 = b"\xa0\0\0\x01\x51ACL\0", b"\xa0\0\0\0\x63PKCS-15"
OF_GP = "2a864886fc6b"
HASH = bytes(range(20))


def read(trace, path, contents):
    return trace.apdu(command("00a4080c" if len(path) > 4 else "00a4000c", path)).read(
        "00b00000", raw(contents))


@pytest.mark.parametrize("path, contents, words", [
    ("7f206f11", "a55a", "EF.CPHS_VMWI set for line 2, fax"),
    ("7fff6f13", "55", "EF.CPHS_CFF none set"),
    ("7f206f18", "4c6162ffff", 'EF.CPHS_ONSF "Lab"'),
    ("7fff6f15", "01ffc080ffff", "EF.CPHS_CSP call offering, value-added services"),
    ("7f206f16", "0233", "EF.CPHS_INFO CPHS phase 2, service profile, mailbox numbers"),
])
def test_cphs(show, path, contents, words):
    trace = Trace().atr().apdu(command("00a4040c", card.USIM_AID))
    assert show(read(trace, path, contents))["summary"][-1].endswith(words)


def test_an_action_in_ef_rma(show):
    action = tlv(0, "8103012180 82028102", tlv(0x8D, "04", b"Hello"))[1:] + b"\xff" * 4
    rows = show(Trace().atr().apdu(command("00a4080c", "7f106f53")).read("00b20104", action))
    assert "DISPLAY TEXT" in rows["summary"][-1] and "Hello" in rows["summary"][-1]


@pytest.mark.parametrize("select, words", [
    ("00a4000c026f04", "EF.IMPU (uncertain)"), ("00a4000c026f44", "EF.LND (uncertain)"),
    ("01a4080c047fff6f02", "EF.IMPI (uncertain)"), ("02a4000c026f7e", "EF.LOCI (uncertain)"),
    ("01a4000c026f07", "file 6F07"), ("01a4080c047fff6f07", "file 6F07")])
def test_a_trace_that_starts_mid_way(show, select, words):
    assert show(Trace().apdu(select))["summary"] == [f"SELECT {words}"]


def rule(aid, *rights):
    return tlv(0xE2, tlv(0xE1, aid, tlv(0xC1, HASH), tlv(0xCA, b"org.example")), tlv(0xE3, *rights))


def test_access_rules_in_parts(show):
    rules = tlv(0xFF40, *[rule(tlv(0x4F, "ff" * 6), tlv(0xDB, bytes(7), "01"))] * 4,
                rule(tlv(0xC0), tlv(0xD0, "80ca0000ffff0000"), "d10100"))
    trace = Trace().apdu(command("00a4040c", ARA_M)).read("80cadf20", tlv(0xDF20, bytes(8)))
    rows = show(trace.read("80caff40", rules[:256]).read("80caff60", rules[256:]))
    assert rows["ara.hash"] == [HASH.hex()] * 5 and rows["ara.package"] == ["org.example"] * 5
    assert all("carrier privileges" in it for it in rows.texts("ara.permissions"))
    assert rows["ara.filter.header"] == ["80ca0000"] and "tlv" not in rows.fields()


def test_access_rules_in_files_are_found_by_their_pointers(show):
    def path(identifier):
        return tlv(0x30, tlv(0x04, identifier))

    main = tlv(0xA1, tlv(0x30), tlv(0x30, tlv(0x0C, b"GP")),
               tlv(0xA1, tlv(0x30, tlv(0x06, OF_GP + "81480101"), path("4200"))))
    trace = Trace().atr().apdu(command("00a4040c", PKCS15))
    for identifier, contents in [
            ("5031", tlv(0xA7, path("5207"))), ("5207", main),
            ("4200", tlv(0x30, tlv(0x04, bytes(8)), path("3f007f504400"))),
            ("4400", tlv(0x30, tlv(0xA0, tlv(0x04, "ff" * 6)), path("4410"))),
            ("4410", tlv(0x30, tlv(0x04, HASH)))]:
        read(trace, identifier, contents + b"\xff" * 3)
    rows = show(trace)
    assert [it.split()[2] for it in rows["summary"][3::2]] == [
        "EF.ODF", "EF.DODF", "EF.ACMF", "EF.ACRF", "EF.ACCF"]
    assert "carrier privileges" in rows["summary"][-3] and rows["pkcs15.hash"] == [HASH.hex()]


@pytest.mark.parametrize("arcs, words", [
    ("020203", "GlobalPlatform 2.3"), ("040370", "SCP03 with option 70"),
    ("04810000", "SCP80 with option 00"), ("048000", "SCP80 with option 00")])
def test_the_identifiers_in_the_card_data(show, arcs, words):
    rows = show(Trace().read("80ca0066", tlv(0x66, tlv(0x73, tlv(0x64, tlv(0x06, OF_GP + arcs))))))
    assert words in rows.texts("gp.card.channel")[0]


@pytest.mark.parametrize("header, tag", [("80ca9f7f", "9f7f2a"), ("00ca9f7f", "")])
def test_cplc(show, header, tag):
    rows = show(Trace().read(header, raw(tag + "4790d321470000000000 2345 01020304") + bytes(26)))
    assert "NXP" in rows["summary"][0] and rows["gp.cplc.serial"] == ["01020304"]
    assert "day 345 of a year that ends in 2" in rows.texts("gp.cplc.fabrication_date")[0]


@pytest.mark.parametrize("sent, answer, words", [
    ("002241b603840101", OK, "MANAGE SECURITY ENVIRONMENT"),
    ("00e2000002aabb", OK, "APPEND RECORD"),
    ("ffca000000", raw("04a1b2c3") + OK, "READER GET DATA < UID or historical bytes 04a1b2c3"),
    ("ff82000006a0a1a2a3a4a5", OK, "READER LOAD KEYS"),
    ("ff860000050100046000", OK, "READER GENERAL AUTHENTICATE block 4, key A, key 0")])
def test_other_commands_are_named(show, sent, answer, words):
    rows = show(Trace().apdu(sent, answer))
    assert rows["summary"] == [words] and "a0a1a2a3a4a5" not in str(rows)
