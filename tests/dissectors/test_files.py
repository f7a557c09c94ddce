"""The current file, the FCP and file contents."""
import pytest

from encoder import card
from encoder.card import ISIM_AID, USIM_AID, Trace, command, tlv

USIM = "00a4040c10" + USIM_AID.hex()
ISIM = "00a4040c10" + ISIM_AID.hex()
READ = "00b0000001"


def by_id(*ids):
    return [f"00a4000c02{id}" for id in ids]


def play(*steps, start=True):
    trace = Trace().atr() if start else Trace()
    for step in steps:
        trace.apdu(*step.split("/"))
    return trace


@pytest.mark.parametrize("steps, path", [
    (by_id("2fe2"), "MF/EF.ICCID"),
    (by_id("7f20", "6f07"), "MF/DF.GSM/EF.IMSI"),
    (by_id("7f20", "6f07", "7f10", "6f3a"), "MF/DF.TELECOM/EF.ADN"),
    (by_id("7f10", "5f3a", "5f50", "4f20"), "MF/DF.TELECOM/DF.GRAPHICS/EF.IMG"),
    (by_id("7f10", "5f3a", "7f10", "6f3a"), "MF/DF.TELECOM/EF.ADN"),
    (by_id("7f10", "5f3a", "5f3a", "4f30"), "MF/DF.TELECOM/DF.PHONEBOOK/EF.PBR"),
    (by_id("7f20", "6f07", "6f99"), "MF/DF.GSM/6F99"),
    (by_id("7f66", "6f07"), "MF/7F66/6F07"),
    (by_id("0319", "6f03"), "MF/DF.SIMTEST/EF.TARU"),
    (by_id("7f20") + ["00a4000c00"] + by_id("2f05"), "MF/EF.PL"),
    (["00a4010c027f10", "00a4010c025f3a", "00a4030c00"] + by_id("6f3c"), "MF/DF.TELECOM/EF.SMS"),
    (["00a4080c067f105f3a4f30"], "MF/DF.TELECOM/DF.PHONEBOOK/EF.PBR"),
    (by_id("7f10") + ["00a4090c045f3a4f22"], "MF/DF.TELECOM/DF.PHONEBOOK/EF.PSC"),
    ([USIM] + by_id("6f07"), "ADF.USIM/EF.IMSI"),
    ([ISIM] + by_id("6f07"), "ADF.ISIM/EF.IST"),
    ([ISIM] + by_id("3f00", "7fff", "6f07"), "ADF.ISIM/EF.IST"),
    ([USIM, "00a4080c067fff5f3b4f20"], "ADF.USIM/DF.GSM-ACCESS/EF.Kc"),
    (["00a4040c05a000000001"] + by_id("6f07"), "ADF/6F07"),
    ([USIM] + by_id("6f07") + ["00a4000c026f16/6a82"], "ADF.USIM/EF.IMSI"),
    ([USIM] + by_id("6f07") + ["00a4000c026f46/6283"], "ADF.USIM/EF.SPN"),
    ([USIM, "00b0870001/009000"], "ADF.USIM/EF.IMSI"),
    ([USIM, "00b2010c01/009000"], "ADF.USIM/EF.ECC"),
    ([USIM, "00440000026f46"], "ADF.USIM/EF.SPN"),
    ([USIM] + by_id("6f07") + ["01a4080c022fe2"], "ADF.USIM/EF.IMSI"),
])
def test_the_file_that_a_read_acts_on(show, steps, path):
    last = show(play(*steps, READ + "/009000")).row(-1)
    assert last["file.path"] == [path] and last["file.uncertain"] == []


@pytest.mark.parametrize("steps", [
    [], by_id("2fe2", "3f00"), by_id("2fe2") + [USIM], by_id("2fe2") + ["00b0990001/009000"],
    by_id("2fe2") + ["00e0000002aabb"], by_id("2fe2") + ["0ca4000c03aabbcc"]])
def test_no_file_is_guessed(show, steps):
    last = show(play(*steps, READ + "/009000")).row(-1)
    assert last["file.id"] == [] and "unknown file" in last["summary"][0]


def test_a_reset_forgets_the_file(show):
    assert show(play(*by_id("2fe2")).reset().apdu(READ, "009000")).row(-1)["file.id"] == []


def test_a_trace_that_starts_mid_way(show):
    read_imsi = "00b0000009/" + card.ef_imsi().hex() + "9000"
    bare = show(play(*by_id("6f07"), read_imsi, start=False))
    assert bare["file.id"] == ["6f07"] * 2 and bare["file.name"] == bare["ef.imsi"] == []
    assumed = show(play("00a4080c047fff6f07", read_imsi, start=False))
    assert assumed["file.uncertain"] == [True] * 2 and "(uncertain)" in assumed["summary"][1]
    told = show(play(f"80f2000000/{card.df_fcp(aid=ISIM_AID).hex()}9000", *by_id("6f07"),
                     start=False))
    assert told.row(1)["file.name"] == ["EF.IST"] and told["file.uncertain"] == []


def test_new_channels_start_where_the_standard_says(show):
    rows = show(play(USIM, "0070000001/019000", "01b0820001/009000", "01" + ISIM[2:],
                     "0170000001/059000", "41b0870001/009000", "0070800500", "41b0870001/009000"))
    assert rows.row(3)["file.name"] == ["EF.ICCID"] and rows.row(6)["file.name"] == ["EF.IST"]
    assert rows.row(8)["file.id"] == [] and rows["summary"][2] == "MANAGE CHANNEL open channel 1"


def test_an_sfi_is_learned_from_the_fcp(show):
    trace = play(*by_id("7f10", "5f3a")).case_4(command("00a40004", "4f3a"),
                                                card.ef_fcp("4f3a", 28, sfi=9, records=2))
    rows = show(trace.apdu(by_id("4f30")[0]).apdu("00b2014c01", "009000"))
    assert rows.row(-1)["file.id"] == ["4f3a"] and rows.row(-1)["file.sfi"] == ["09"]


def test_the_fcp(show):
    rows = show(Trace().atr()
                .case_4(command("00a40004", "2f00"), card.ef_fcp("2f00", 43, sfi=30, records=8))
                .case_4(command("00a40404", USIM_AID[:7]), card.df_fcp(aid=USIM_AID)))
    assert rows["summary"][1:] == ["SELECT EF.DIR (8 records of 43 bytes)", "SELECT ADF.USIM"]
    assert rows.texts("fcp.structure") == ["linear fixed, shareable", "directory, shareable"]
    assert (rows["fcp.size"], rows["fcp.sfi"], rows["fcp.arr_record"]) == ([344], ["1e"], [1, 1])
    assert rows.texts("fcp.pin") == ["PIN1", "PIN2"] and rows["fcp.pin_enabled"] == [False, True]
    assert rows["file.aid"] == [USIM_AID.hex()]


def test_a_sim_answers_select_with_its_own_layout(show):
    rows = show(Trace(gsm=True).atr().apdu("a0a40000027f10", "9f16").case_4(
        command("a0a40000", "6f3a"), card.raw("0000 0118 6f3a 04 00 11f044 01 02 01 1c")))
    assert rows["summary"][2] == "SELECT EF.ADN (10 records of 28 bytes)"


def test_a_broken_fcp_gets_a_finding(show):
    rows = show(Trace().apdu("00a40004022fe200", tlv(0x62, "8202 4121 8309 2f").hex() + "9000"))
    assert rows["finding"] == ["data.malformed"] and rows["file.id"] == ["2fe2"]


@pytest.mark.parametrize("digits", ["001010123456789", "00101012345678", "001012"])
def test_imsi(show, digits):
    assert show(play(USIM).read("00b08700", card.ef_imsi(digits)))["ef.imsi"] == [digits]


def test_part_of_an_identity_is_not_taken_for_the_whole(show):
    rows = show(play(USIM).read("00b08700", card.ef_imsi()[:5]).read("00b00001", card.ef_imsi())
                .apdu("00a4080c022fe2").read("00b00000", card.ef_iccid()[:4])
                .read("00b00000", b"\xff" * 10))
    assert rows["ef.imsi"] == rows["ef.iccid"] == [] and rows["summary"][-1].endswith("empty")


@pytest.mark.parametrize("sent, sw, outcome", [
    ("00a4000c026f16", "6a82", "file not found"), ("a0a40000026f16", "9404", "file not found"),
    ("a0a2000001aa", "9404", "pattern not found"), ("00200001", "63c3", "tries left: 3"),
    ("00200001083131313131313131", "63c2", "wrong PIN, tries left: 2"),
    ("00d6000001aa", "63c2", "OK after 2 internal retries"),
    ("a0d6000001aa", "9240", "memory problem"), ("80f2000c00", "911a", "OK, 26 bytes to fetch"),
    ("a0b0000009", "6702", "wrong length, should be 2"), ("80f2000c00", "9555", "unknown status")])
def test_status_words_fit_their_command(show, sent, sw, outcome):
    assert show(Trace().apdu(sent, sw))["outcome"] == [f"{sw.upper()} {outcome}"]


@pytest.mark.parametrize("atr, summary, finding", [
    (card.UICC_ATR.hex(), "ATR T=0, Fi/Di 512/32, 5/3/1.8 V", []),
    ("3b80800101", "ATR T=0 and T=1", []),
    ("3b80800100", "ATR T=0 and T=1", ["atr.checksum"]),
    ("3b0201", "ATR T=0", ["frame.damaged"]), ("4b000000", "ATR", ["frame.damaged"])])
def test_the_atr(show, atr, summary, finding):
    rows = show(f"ATR {atr}\n")
    assert (rows["atr.bytes"], rows["summary"], rows["finding"]) == ([atr], [summary], finding)


@pytest.mark.parametrize("file, summary", [("6f39", "SELECT EF.ACM (uncertain)"),
                                           ("6f07", "SELECT file 6F07")])
def test_in_mid_session_only_an_identifier_with_one_meaning_is_named(show, file, summary):
    assert show(f"> 00a4000c02{file}\n< 9000\n")["summary"] == [summary]
