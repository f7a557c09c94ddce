"""The card as a trace reveals it."""
import pytest

from encoder import card, ota
from encoder.card import Trace, command, raw, tlv
from program import Rows, parse_rows, run

PIN = b"1234\xff\xff\xff\xff"
RENAME = command("00a4080c", "7f206f46") + command("00d60001", b"New")


@pytest.fixture
def view(save):
    def view(trace, *options):
        return parse_rows(run("card", "--json", "-k", save(ota.TWO_KEYS.section()), *options,
                              save(trace)))
    return view


def file_of(rows, name):
    return Rows([{"tree": [node for node in rows.nodes("card.file") if node["value"] == name]}])


def booted():
    return (Trace().atr().read("00b08200", card.ef_iccid())
            .apdu(command("00a4080c", "7f206f46")).read("00b00000", card.ef_spn("Old net")))


def test_who_wrote_what_and_when(view):
    sender = ota.Sender(por_by_submit=True)
    trace = sender.send(booted(), RENAME, None, 7, status=raw("9140"))
    sender.submit(trace, raw("029000"), 7).apdu(command("00d60004", b"!"))
    before, remote, local = (file_of(view(trace, *at), "EF.SPN")
                             for at in (["--at", 4], ["--at", 7], []))
    assert (before["ef.spn"], before["card.writer"], before["card.row"]) == (["Old net"], [], [4])
    assert (remote["ef.spn"], remote["card.writer"]) == (["New net"], ["ota"])
    assert (remote["card.written_row"], remote["card.tar"]) == ([5], ["b00000"])
    assert (local["ef.spn"], local["card.writer"]) == (["New!net"], ["terminal"])
    assert view(trace)["card.counter"] == [7]
    assert view(trace)["card.identity"] == [card.TEST_ICCID, "New!net"]


def test_a_refused_write_changes_nothing_and_an_unanswered_one_says_so(view):
    assert view(ota.Sender().send(booted(), RENAME, raw("026982")))["ef.spn"] == ["Old net"]
    rows = view(ota.Sender(por=0).send(booted(), RENAME))
    assert rows["ef.spn"] == ["New net"] and "not seen" in rows.texts("card.writer")[0]


def test_pin_states(view):
    trace = Trace().atr().case_4(command("00a40404", card.USIM_AID), card.df_fcp(aid=card.USIM_AID))
    trace.apdu(command("00280001", PIN), "63c2").apdu(command("00280001", PIN)).atr()
    states = [view(trace, "--at", row) for row in (2, 3, 4, 5)]
    assert [each["card.pin.enabled"][0] for each in states] == [False, False, True, True]
    assert [each["card.pin.tries"] for each in states] == [[], [2], [], []]
    assert [each["card.pin.verified"] for each in states] == [[], [], [True], []]


def test_a_cyclic_file_turns(view):
    fcp = tlv(0x62, tlv(0x82, "4621000303"), tlv(0x83, "6f39"))
    trace = Trace().atr().case_4(command("00a40804", "7f206f39"), fcp)
    for record in 1, 2, 3:
        trace.read(f"00b2{record:02x}04", bytes([0, 0, 10 - record]))
    trace.case_4(command("80320000", "000005"), raw("00000e 000005"))
    assert view(trace)["ef.units"] == [14, 9, 8]
    assert view(trace.apdu(command("00dc0003", "000000")))["ef.units"] == [0, 14, 9]


def test_another_card_starts_afresh(view):
    other = "8900109999999999993"
    rows = view(booted().atr().read("00b08200", card.ef_iccid(other)))
    assert rows["card.identity"] == [other] and rows["card.file"] == ["EF.ICCID"]


def test_a_deleted_file_is_gone(view):
    assert view(booted().apdu(command("00e40000", "6f46")))["card.file"] == ["EF.ICCID"]


def test_a_row_that_is_not_there(save):
    assert "past the last row, 4" in run("card", "--at", 5, save(booted()), status=2).err
