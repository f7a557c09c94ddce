"""USB captures of card readers and sniffers."""
import struct

import pytest

from encoder import captures, card, line, usb
from encoder.card import OK, UICC_ATR, raw
from encoder.line import t1_block
from make_samples import boot, is_the_boot

PAIRS = [(b"", UICC_ATR)] + [(event.sent, event.answer) for event in boot().events[1:]]
READ = raw("00b0000004")


@pytest.mark.parametrize("make", [captures.pcap, captures.pcapng])
@pytest.mark.parametrize("link_type, order", [(220, "<"), (220, ">"), (189, "<"), (249, "<")])
@pytest.mark.parametrize("size", [7, 1000])
def test_ccid_on_every_link_and_split_anywhere(show, make, link_type, order, size):
    packets = usb.packets(usb.in_pieces(usb.ccid_dialogue(PAIRS), size), link_type, order)
    rows = show(make(captures.timed(packets), link_type, order))
    assert is_the_boot(rows) and rows["atr.bytes"] == [UICC_ATR.hex()] and rows["finding"] == []


def test_time_extensions_pps_failures_and_power(show):
    transfers = usb.ccid_dialogue([(b"", UICC_ATR), (raw("ff109679"), raw("ff109679"))]) + [
        (1, usb.ccid(0x6F, 2, READ)), (0x82, usb.ccid(0x80, 2, last=b"\x80\x01\x00")),
        (0x82, usb.ccid(0x80, 2, raw("01020304") + OK)),
        (1, usb.ccid(0x6F, 3, READ)), (0x82, usb.ccid(0x80, 3, last=b"\x40\xfe\x00")),
        (1, usb.ccid(0x63, 4)), (0x82, usb.ccid(0x81, 4)), (1, usb.ccid(0x6F, 5, READ))]
    rows = show(usb.capture(transfers))
    assert [summary.split()[0] for summary in rows["summary"]] == [
        "ATR", "PPS", "PPS", "READ", "READ", "ERROR", "RESET", "READ"]
    assert rows["apdu.response"] == ["01020304"] and rows["frame.duration"] == [5000]
    assert "the card is mute" in rows["summary"][5] and rows["outcome"][7] == "no response"


def test_an_extended_apdu_in_chained_messages(show):
    command, response = raw("0088000100012c") + bytes(300) + bytes(2), b"\xaa" * 300 + OK
    steps = [(1, command[:200], 0x10, b""), (2, command[200:], 1, response[:250]),
             (0x10, b"", 2, response[250:])]
    rows = show(usb.capture([
        transfer for n, (out, sent, back, got) in enumerate(steps)
        for transfer in [(1, usb.ccid(0x6F, n, sent, bytes([0, out, 0]))),
                         (0x82, usb.ccid(0x80, n, got, bytes([0, 0, back])))]]))
    assert rows["apdu.data"] == ["00" * 300] and rows["apdu.response"] == ["aa" * 300]


@pytest.mark.parametrize("crc", [False, True])
def test_t1_chaining_repeats_and_supervision(show, crc):
    def block(pcb, data=""):
        return t1_block(pcb, raw(data), crc)

    garbled = block(0x00, "beef9000")[:-1] + b"\x55"
    rows = show(usb.capture(usb.ccid_dialogue([
        (b"", raw("3b80800101")), (block(0xC1, "fe"), block(0xE1, "fe")),
        (block(0x20, "0088000103"), block(0x81)),    # the card asks for it again
        (block(0x20, "0088000103"), block(0x90)),
        (block(0x40, "01020300"), block(0xC3, "02")),    # and for more time
        (block(0xE3, "02"), block(0x20, "db")), (block(0x90), block(0x40, "049000")),
        (block(0x00, "00b0000002"), garbled), (block(0x81), block(0x00, "cafe9000")),
        (block(0x60, "00d6000002"), block(0x80)), (block(0xC2), block(0xE2)),
        (block(0xC0), block(0xE0)), (block(0x00, "80f2000c"), block(0x00, "9000"))])))
    assert rows["apdu.ins"] == ["88", "b0", "d6", "f2"] and rows["apdu.sw"] == ["9000"] * 3
    assert rows["apdu.data"] == ["010203"] and rows["apdu.response"] == ["db04", "cafe"]


def test_a_readers_descriptor_rules_out_t1(show):
    looks_like_a_block = t1_block(0xB0, raw("05"))
    descriptor = raw("09025d0001010080323621") + bytes(38) + struct.pack("<I", 0x20000) + bytes(10)
    dialogue = usb.ccid_dialogue([(looks_like_a_block, t1_block(0, raw("9000")))])
    assert "middle" in str(show(usb.capture(dialogue)))
    assert "middle" not in str(show(usb.capture([(0x80, descriptor)] + dialogue)))


def test_readers_and_slots_are_taps_and_other_devices_are_skipped(show):
    first = usb.packets(usb.ccid_dialogue(PAIRS))
    second_slot = usb.packets([(1, usb.ccid(0x62, 9, slot=1)),
                               (0x82, usb.ccid(0x80, 9, UICC_ATR, slot=1))])
    storage = usb.packets([(2, b"USBC" + bytes(27)), (0x81, b"o" * 512)], device=5)
    packets = first + storage + second_slot + usb.packets(usb.ccid_dialogue(PAIRS[:1]), device=3)
    assert show(captures.pcap(captures.timed(packets), 220))["tap"] == [0] * 6 + [1, 2]
    assert "4 USB" in show(captures.pcap(captures.timed(storage), 220)).warnings


@pytest.mark.parametrize("size", [20, 64, 5000])
def test_simtrace2_keeps_what_gsmtap_loses(show, size):
    atr, *rest = usb.sniffed(boot())
    stream = [usb.simtrace2_change(4), usb.simtrace2_change(8), atr,
              *[usb.simtrace2_data(3, raw("ff109679"))] * 2, usb.simtrace2(1, b"\x96"), *rest,
              usb.simtrace2_change(0x10), usb.simtrace2_data(4, raw("00b00000009000"), 0x20)]
    rows = show(usb.capture(usb.in_pieces([(0x82, b"".join(stream))], size)))
    assert is_the_boot(rows) and rows["finding"] == ["frame.damaged"]
    assert [summary[:12] for summary in rows["summary"][:5]] == [
        "RESET", "ATR T=0, Fi/", "PPS request ", "PPS response", "RATE Fi/Di 5"]


def test_simtrace2_finds_its_way_back_after_a_lost_transfer(show):
    messages = usb.sniffed(boot())
    messages[4] = messages[4][5:]
    rows = show(usb.capture((0x82, message) for message in messages))
    assert rows["finding"] == ["capture.loss"] and rows["ef.imsi"] == [card.TEST_IMSI]


def test_simtrace2_as_an_emulated_card(show):
    def received(data, flags=0):
        return 0x85, usb.simtrace2_data(6, raw(data), flags, group=1)

    def sent(data, flags):
        return 0x04, usb.simtrace2_data(1, raw(data), flags, group=1)

    rows = show(usb.capture([
        (0x04, usb.simtrace2(2, bytes([len(UICC_ATR)]) + UICC_ATR, group=1)),
        received("00a4080c02", 1), sent("a4", 8), received("2fe2", 2), sent("9000", 6),
        received("00b000000a", 1), sent("b0" + card.ef_iccid().hex(), 4), sent("9000", 6)]))
    assert rows["atr.bytes"] == [UICC_ATR.hex()] and rows["ef.iccid"] == [card.TEST_ICCID]


@pytest.mark.parametrize("link_type", [220, 249])
@pytest.mark.parametrize("endpoint", [0x86, 0x85])
def test_an_emulated_card_is_reset_by_its_status_messages(show, link_type, endpoint):
    def status(*all_flags):
        return [(endpoint, usb.simtrace2(4, struct.pack("<IHBBBI", flags, 0, 1, 1, 10, 9600), 1))
                for flags in all_flags]

    poll = [(0x85, usb.simtrace2_data(6, raw("80f2000c00"), 1, group=1)),
            (0x04, usb.simtrace2_data(1, OK, 6, group=1))]
    cold, clock_stop, warm, power_off = (0x10, 0x11, 0x13, 3), (1, 3), (0x13, 3), (2, 0, 1, 3)
    rows = show(usb.capture(status(*cold) + poll + status(*clock_stop) + poll + status(*warm) + poll
                            + poll[:1] + status(*power_off) + poll, link_type))
    assert " ".join(summary.split()[0] for summary in rows["summary"]) == (
        "RESET STATUS STATUS RESET STATUS DAMAGED RESET STATUS")
    assert set(rows["tap"]) == {0}


def test_a_malformed_tpdu_may_be_the_firmwares_fault(show):
    cut = usb.simtrace2_data(4, raw("00a4000402"), 0x40)
    message, = show(usb.capture([(0x82, cut)]))["message"]
    assert "inverted-INS" in message and "firmware up to 0.9.1" in message


def test_the_first_simtrace(show):
    atr, *messages = line.t0_messages(boot())
    stream = b"".join(messages)
    transfers = [b"\x01\x01\x01\x01" + atr, b"\x01\x08\x09\x06" + stream[:33],
                 b"\x01\x00\x09\x06" + stream[33:], b"\x01\x04\x09\x06" + raw("00b0"),
                 b"\x01\x00\x09\x06" + raw("80f2000c009000")]
    rows = show(usb.capture((0x82, transfer) for transfer in transfers))
    assert rows["ef.imsi"] == [card.TEST_IMSI] and rows["line.rates"] == ["96"]
    assert [summary.split()[0] for summary in rows["summary"][-2:]] == ["DAMAGED", "STATUS"]
