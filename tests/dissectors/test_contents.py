"""File contents: each coding from its table in the standard, then pieces and listed files."""
import random

import pytest

from encoder import card
from encoder.card import OK, Trace, command, ef_fcp, raw, tlv
from program import ROOT, parse_rows, run

NUMBER = "06 91 5155214365 ffffffffff ffff"
PLMN = "00f110"


def decode(name, *parts):
    return parse_rows(run("decode", "--json", "--as", f"ef:{name}",
                          b"".join(map(raw, parts)).hex()))


CODINGS = [
    ("DIR", tlv(0x61, tlv(0x4F, card.ISIM_AID), tlv(0x50, b"IMS")), 'ADF.ISIM "IMS"'),
    ("LI", b"ende\xff\xff", "en, de"), ("LP", "0103ff", "English, French"),
    ("UMPC", "3c0502", "highest current 60 mA, time-out 5 s, suspension"),
    ("ARR", "800101 9000 800102 a00a a403830101 a40383010a",
     "read: always, update: (PIN1 or ADM1)"),
    ("AD", "81000103", "type approval with facilities, MNC of 3 digits"),
    ("Phase", "02", "phase 2"), ("ACC", "8201", "access class 0, 9, 15"),
    ("HPPLMN", "0a", "search every 60 minutes"),
    ("UST", "02000008", "FDN, SMS-PP download"), ("EST", "00", "no service"),
    ("SST", "0d", "CHV1 disabling (not activated), ADN"), ("IST", "02", "GBA"),
    ("MST", "0001", "XML, MCPTT UE"),
    ("FPLMN", "00f110 ffffff 130062", "001-01, 310-260"),
    ("PLMNwAcT", "ffffff0000" * 2, "empty"),
    ("PNN", tlv(0x43, "84 d4f29c0e") + tlv(0x45, "90 0416") + b"\xff", '"Test", "Ж"'),
    ("OPL5G", PLMN + "000001 0000ff 02", "001-01, areas from 000001, to 0000ff, name record 2"),
    ("SPDI", tlv(0xA3, tlv(0x80, PLMN, "ffffff")), "001-01"),
    ("NASCONFIG", "830120 820101", "shortest search period 32 minutes, attach with IMSI 1"),
    ("LOCI", "01020304" + PLMN + "1234 ff 02", "001-01, LAC 1234, PLMN not allowed"),
    ("PSLOCI", "ff" * 7 + "ffff00 fffe ff 01", "LAC fffe, RAC ff, not updated"),
    ("EPSLOCI", "0bf6" + PLMN + "8001 02 c0000001" + PLMN + "0007 00", "001-01, TAC 0007, updated"),
    ("5GS3GPPLOCI", "ff" * 13 + PLMN + "000007 02", "001-01, TAC 000007, roaming not allowed"),
    ("Keys", "07" + "ff" * 32, "no key"), ("START-HFN", "f00102 f00000", "CS 258, PS 0"),
    ("BCCH", "08" + "00" * 14 + "81", "ARFCN 124, 8, 1"), ("CPBCCH", "0502", "ARFCN 517"),
    ("Routing_Indicator", "71ffffff", "17"), ("SUPI_NAI", tlv(0x80, b"a@b"), "a@b"),
    ("FDN", b"Ann\xff" + raw(NUMBER), '"Ann", +1555123456'),
    ("BDN", "ff 03 81 1a0b" + "ff" * 11, "*1#0"),
    ("ICI", raw(NUMBER) + raw("62301021000040 00003c 01 ffffff"),
     "+1555123456, 26-03-01 12:00:00 +01:00, duration 60 s, not answered"),
    ("EXT2", "02 02 2143" + "ff" * 9, "more digits, 1234"),
    ("ECC", "11f2ff 534f53ff 03", '112, "SOS", police, ambulance'), ("ECC", "ffffff00", "empty"),
    ("DF.GSM/EF.ECC", "11f2ff 19f1ff", "112, 911"),
    ("PUCT", b"EUR\x01\x59", '"EUR", 25 x 10^-2 a unit'), ("ACM", "000100", "units 256"),
    ("MWIS", "0502000100", "voicemail, email"),
    ("CFIS", "0109" + NUMBER, "profile 1, voice, SMS, +1555123456"),
    ("FDNURI", tlv(0x80, b"sip:a@b") + b"Ann\xff", 'sip:a@b, "Ann"'),
    ("SMSP", "fd" + "ff" * 12 + NUMBER[:-5] + "ffffff", "+1555123456"),
    ("SMSS", "07fe", "last reference 7, memory full"),
    ("CBMIR", "11001106 ffffffff", "from 4352, to 4358"),
    ("ACL", b"\x01" + tlv(0xDD, b"\x03ims"), "access points 1, ims"),
    ("P-CSCF", tlv(0x80, "01 c0000201"), "192.0.2.1"), ("P-CSCF", "80ffffff", "empty"),
    ("GBANL", tlv(0x80, b"naf.test", bytes(5)) + tlv(0x81, b"x@bsf"), "naf.test, x@bsf"),
    ("URSP", tlv(0x80, PLMN, "02 0102"), "001-01, rules 0102"),
    ("CAG", "0009 08" + PLMN + "01 00000005 ff", "001-01, CAG only, CAG 00000005"),
    ("IMG", "01 0808 11 4f04 0000 000a ff",
     "images 1, width 8, height 8, black and white, file 4f04"),
    ("ACSGL", tlv(0xA0, tlv(0x80, PLMN), tlv(0x81, "0000 000002ff")), "001-01, CSG 23"),
]


@pytest.mark.parametrize("name, body, words", CODINGS, ids=[each[0] for each in CODINGS])
def test_codings(name, body, words):
    rows = decode(name, body)
    assert rows["summary"][0].split(" ", 1)[1] == words and rows["finding"] == []


@pytest.mark.parametrize("name", ["imsi", "EF.IMSI", "6f07", "ADF.USIM/EF.IMSI", "df.gsm/imsi",
                                  "GSM/6F07"])
def test_spellings_of_a_name(name):
    assert decode(name, card.ef_imsi())["ef.imsi"] == [card.TEST_IMSI]


def test_an_unknown_name():
    assert "apduscope files" in run("decode", "--as", "ef:MSI", "00", status=2).err


def test_a_number_in_the_place_of_the_name():
    rows = decode("MSISDN", "ff" + NUMBER + "ff" * 14)
    assert rows["finding"] == ["data.malformed"] and rows["ef.alpha"] == rows["ef.empty"] == []


def test_operators_are_named():
    texts = decode("FPLMN", "62f210 62f299 00f110").texts("ef.plmn")
    assert "Telekom" in texts[0] and texts[1:] == ["Germany", "test network"]


def test_the_manual_has_the_program_s_counts():
    *lines, total = run("files").out.splitlines()
    kinds = {line.rsplit("/", 1)[1] for line in lines if "decoded" in line}
    manual = " ".join((ROOT / "docs/protocols.md").read_text().split())
    assert len(kinds) >= 200 and total in manual and f"{len(kinds)} different names" in manual


def test_every_file_takes_any_bytes(show, save):
    chance, trace = random.Random(6), Trace().atr()
    directories = {"MF": "", "ADF.USIM": "7fff", "DF.GSM": "7f20", "DF.TELECOM": "7f10",
                   "DF.5GS": "5fc0", "DF.HNB": "5f50", "DF.WLAN": "5f40", "DF.ProSe": "5f90",
                   "DF.5G_ProSe": "5ff0", "DF.MExE": "5f3c", "DF.SoLSA": "5f70", "DF.MCS": "5f3d",
                   "DF.PHONEBOOK": "5f3a", "DF.GRAPHICS": "5f50", "DF.ACDC": "5fa0"}
    for identifier, *_, path in map(str.split, run("files").out.splitlines()[:-1]):
        steps = path.split("/")[:-1]
        if identifier == "-" or not set(steps) <= set(directories):
            continue
        trace.apdu(command("00a4080c", "".join(map(directories.get, steps)) + identifier))
        for size in 1, 2, 3, 9, 14, 30, 200:
            body = bytes(chance.choice([0, 1, 2, 3, 6, 0x80, 0x81, 0xA0, 0xA8, 0xFF, size - 1,
                                        chance.randrange(256)]) for _ in range(size))
            trace.read(f"00b000{chance.choice([0, 0, 1, 5]):02x}", body).read("00b20104", body)
    assert set(show(trace)["finding"]) <= {"data.malformed", "sms.length", "file.read-differs"}
    assert "EF.ARR" in run("card", save(trace)).out


def in_usim(identifier, size, records=0):
    return (Trace().atr().apdu(command("00a4040c", card.USIM_AID))
            .case_4(command("00a40004", identifier), ef_fcp(identifier, size, records=records)))


def test_a_file_read_in_pieces_is_decoded_whole(show):
    body = tlv(0x80, "00", b"epdg.example.test") + tlv(0x80, "01 c0000201")
    rows = show(in_usim("6ff3", len(body)).read("00b00000", body[:9]).read("00b00009", body[9:]))
    assert rows.row(-1)["ef.address"] == rows["ef.address"] == ["epdg.example.test", "192.0.2.1"]
    assert rows["finding"] == []


@pytest.mark.parametrize("identifier, size, offset, data, field, values", [
    ("6f7b", 12, 3, "00f110 00f120", "ef.plmn", ["001-01", "001-02"]),
    ("6f7b", 12, 4, "f110 00f120", "ef.plmn", ["001-02"]),
    ("6f7e", 11, 7, "1234 ff 01", "ef.lac", ["1234"]),
    ("6f7e", 11, 8, "34 ff 01", "ef.lac", []),
    ("6f38", 20, 3, "08", "ef.service", [28]),
    ("6f46", 17, 1, "4162", "ef.spn", ["Ab"]),
    ("6f46", 17, 2, "4162", "ef.spn", []),
    ("6f07", 9, 0, "080910", "ef.imsi", []),
    ("6f07", 9, 1, "0910101032547698", "ef.imsi", []),
    ("2fe2", 10, 0, "980001", "ef.iccid", []),
    ("6ff3", 40, 7, "8005 01c0000201", "ef.address", [])])
def test_a_piece_is_decoded_as_far_as_its_offset_allows(show, identifier, size, offset, data,
                                                        field, values):
    rows = show(in_usim(identifier, size).apdu(command(f"00d600{offset:02x}", data)))
    assert rows[field] == values and set(rows["severity"]) <= {"note"} and rows["ef.empty"] == []


def test_an_update_is_read_with_the_bytes_around_it(show):
    trace = in_usim("6f7b", 6).read("00b00000", raw("00f110 00f120"))
    assert show(trace.apdu(command("00d60005", "30"))).row(-1)["ef.plmn"] == ["001-03"]
    refused = in_usim("6f7b", 6).read("00b00000", raw("00f110 00f120"))
    refused.apdu(command("00d60003", "62"), "6982").read("00b00005", raw("20"))
    assert show(refused).row(-1)["ef.plmn"] == ["001-01", "001-02"]


def test_a_read_that_contradicts_the_old_bytes_is_not_mixed_with_them(show):
    trace = in_usim("6f7b", 6).read("00b00000", raw("00f110 00f120")).read("00b00005", raw("30"))
    assert show(trace).row(-1)["ef.plmn"] == []


def test_phonebook_files_are_found_through_pbr(show):
    pbr = tlv(0xA8, tlv(0xC0, "4f3a01")) + tlv(0xA9, tlv(0xCA, "4f50")) + b"\xff"
    trace = Trace().atr().apdu(command("00a4080c", "7f105f3a4f3a")).read("00b20104", raw(NUMBER))
    trace.apdu(command("00a4000c", "4f30")).read("00b20104", pbr).read("00b2020c", raw(NUMBER))
    rows = show(trace.atr().apdu(command("00a4080c", "7f105f3a4f50"))
                .read("00b20104", b"a\0b\xff\x01\x02"))
    assert rows["ef.number"] == ["+1555123456"] and rows["ef.alpha"] == ["a@b"]
    assert rows["file.name"][-4:] == ["EF.PBR", "EF.ADN", "EF.EMAIL", "EF.EMAIL"]


def test_applications_are_found_through_dir(show):
    trace = Trace().atr().read("00b201f4", tlv(0x61, tlv(0x4F, card.ISIM_AID)))
    trace.read("00b202f4", tlv(0x61, tlv(0x4F, "f00102030405"), tlv(0x50, b"Bank")))
    for aid in "a000000087", "f001020304", "a00000015141434c00":
        trace.apdu(command("00a4040c", aid))
    assert show(trace)["summary"][-3:] == [
        "SELECT ADF.ISIM", 'SELECT application f00102030405 "Bank"', "SELECT ARA-M"]


def test_the_record_pointer(show):
    trace = in_usim("6f3b", 14, records=3)
    for header in "00b20002", "00b20002", "00b20304", "00b20004", "00b20003":
        trace.read(header, raw(NUMBER))
    trace.case_4(command("00a20104", "06"), b"\x03").read("00b20004", raw(NUMBER))
    trace.apdu(command("00a4000c", "6f3b")).read("00b20003", raw(NUMBER))
    assert show(trace)["file.record"] == [1, 2, 3, 2, 1, 3, 3]


def test_the_pointer_is_not_guessed_after_a_seek_of_type_1(show):
    trace = Trace(gsm=True).atr().apdu(command("a0a40000", "7f10"), "9f16")
    trace.apdu(command("a0a40000", "6f3a"), "9f0f").apdu(command("a0a20000", "41"))
    rows = show(trace.read("a0b20004", raw(NUMBER)))
    assert rows["file.record"] == [] and rows.texts("file.search") == ["forward from the start"]


def test_an_object_in_blocks(show):
    rules = tlv(0x80, PLMN, "81c8", bytes(200))
    trace = Trace().atr().apdu(command("00a4080c", "7fff5fc04f0b"))
    trace.apdu(command("80db0080", rules[:100]), "63f1").apdu(command("80db0000", b"\1" * 9),
                                                              "63f1")
    rows = show(trace.apdu(command("80db0040", rules[100:]))
                .case_4(command("80cb0080", "80"), rules[:150], raw("62f1"))
                .apdu(raw("80cb0000") + bytes([len(rules) - 150]), rules[150:] + OK))
    assert rows["ef.ursp.rules"] == ["00" * 200] * 2 and rows["finding"] == []


def test_keys_in_files_are_hidden(save):
    path = save(in_usim("6f08", 33).read("00b00000", b"\x01" + b"\xc5" * 16 + b"\x1e" * 16))
    for arguments in ["show", "-V", "-x"], ["show", "--json"], ["card", "-x"], ["card", "--json"]:
        assert "c5c5" not in run(*arguments, path).out.replace(" ", "")
        assert "c5" * 16 in run(*arguments, "--show-keys", path).out
