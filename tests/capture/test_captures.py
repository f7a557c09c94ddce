"""pcap, pcapng, the link layers and GSMTAP."""
import gzip
import struct
import subprocess

import pytest

from encoder import captures as c
from encoder.card import UICC_ATR, raw
from make_samples import BOOT_INSTRUCTIONS, boot, is_the_boot
from program import PROGRAM, parse_rows, run

STATUS = raw("80f2000c009000")
PACKETS = c.packets(boot())


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("make", [c.pcap, c.pcapng, lambda p, order: c.pcap(p, 1, order, True)])
def test_formats_and_byte_orders(show, make, order):
    rows = show(make(PACKETS, order=order))
    assert is_the_boot(rows) and not rows.warnings
    assert rows["time"][:2] == [c.START, c.START + 0.012]
    assert rows["frames"] == [[1], [2, 3], [4], [5], [6, 7], [8]]


@pytest.mark.parametrize("ip, link_type, vlans", [
    (ip, link_type, vlans) for ip in (c.ipv4, c.ipv6)
    for link_type, vlans in [(0, 0), (1, 0), (1, 1), (1, 2), (101, 0), (108, 0), (113, 0), (276, 0)]
] + [(c.ipv4, 228, 0), (c.ipv6, 229, 0)])
@pytest.mark.parametrize("make", [c.pcap, c.pcapng])
def test_link_layers(show, make, ip, link_type, vlans):
    packets = [(time, c.link(link_type, ip(c.udp(m)), vlans)) for time, m in c.messages(boot())]
    assert is_the_boot(show(make(packets, link_type)))


def test_ipv6_extension_headers_and_ethernet_trailers(show):
    message = c.udp(c.gsmtap(STATUS))
    hop_by_hop = c.ipv6(bytes([17, 0]) + bytes(6) + message, protocol=0)
    rows = show(c.pcap(c.timed([c.link(1, hop_by_hop), c.link(1, c.ipv4(message)) + bytes(4)])))
    assert rows["apdu.sw"] == ["9000", "9000"]


@pytest.mark.parametrize("resolution, ticks, seconds", [
    (0, 7, 7), (3, 7250, 7.25), (9, 7_250_000_001, 7.250000001), (12, 7_250 * 10**9, 7.25),
    (0x80 | 10, 7 * 1024 + 256, 7.25), (0x80 | 48, (7 << 48) + (1 << 46), 7.25), (99, 1, None)])
def test_time_resolutions_and_offset(show, resolution, ticks, seconds):
    w = c.Pcapng(">")
    options = [(9, bytes([resolution])), (14, struct.pack(">q", 100))]
    rows = show(w.section() + w.interface(1, options) + w.packet(ticks, c.sim_packet(STATUS)))
    assert rows["time"] == [seconds and seconds + 100]


def test_sections_may_change_byte_order_and_keep_the_tap(show):
    rows = show(c.pcapng(PACKETS[:2], order="<") + c.pcapng(PACKETS[2:], order=">"))
    assert is_the_boot(rows) and set(rows["tap"]) == {0}


def test_comments_simple_packets_and_foreign_blocks(show):
    w, packet = c.Pcapng(), c.sim_packet(STATUS)
    rows = show(w.section() + w.interface() + w.block(5, bytes(12)) + w.block(0x80415044, b"x" * 40)
                + w.packet(0, packet, comments=[b"first", "zwöte \x1b[2J".encode()])
                + w.block(3, struct.pack("<I", len(packet)) + packet))
    assert rows["frame.comment"] == ["first", "zwöte \x1b[2J"]
    assert rows["apdu.ins"] == ["f2", "f2"] and rows["time"][1] is None


def test_senders_are_separate_taps_with_their_own_files(show):
    def message(body, **sender):
        return c.ipv4(c.udp(c.gsmtap(raw(body)), sender.pop("port", 40000)), **sender)

    w = c.Pcapng()
    senders = [(0, {}), (0, {"port": 40001}), (0, {"source": bytes([10, 0, 0, 1])}), (1, {})]
    blocks = [w.section(), w.interface(101), w.interface(228)]
    for body in ["00a4080402{}6102", "00c000000262009000", "00b0000001009000"]:
        for (interface, sender), file in zip(senders, ["2f00", "2f05", "2f06", "2f08"]):
            blocks.append(w.packet(0, message(body.format(file), **sender), interface))
    rows = show(b"".join(blocks))
    assert rows["tap"] == [0, 1, 2, 3] * 2
    assert rows["frames"][:4] == [[1, 5], [2, 6], [3, 7], [4, 8]]
    assert rows["file.id"] == ["2f00", "2f05", "2f06", "2f08"] * 2


def noise():
    datagram = c.ipv4(c.udp(c.gsmtap(STATUS)))
    return [c.link(1, c.ipv4(raw("0303000000000000") + datagram, protocol=1)),
            c.link(1, c.ipv6(raw("0104000000000000") + c.ipv6(c.udp(c.gsmtap(STATUS))), 58)),
            c.link(1, c.ipv4(bytes(20), protocol=6)), c.link(1, c.ipv4(bytes(20), protocol=6)),
            c.link(1, c.ipv4(c.udp(b"name", 50000, 53))),
            c.link(1, c.ipv4(c.udp(c.gsmtap(STATUS, kind=1)))),
            c.link(1, c.ipv4(c.udp(c.gsmtap(STATUS)), fragment=100)), b"short"]


def test_other_traffic_and_quoted_frames_are_skipped(show):
    rows = show(c.pcap(c.timed(noise() + [c.sim_packet(STATUS)])))
    assert rows["frames"] == [[9]] and not rows.warnings


def test_a_capture_without_a_card_says_what_it_holds(show):
    rows = show(c.pcapng(c.timed(noise())))
    assert not rows
    for words in ["no card traffic", "8 packets", "2 TCP", "1 ICMP", "UDP port 53", "GSM radio"]:
        assert words in rows.warnings


def test_another_port_is_named_and_can_be_read(show):
    capture = c.pcap(c.timed([c.ipv4(c.udp(c.gsmtap(STATUS), destination=4730))]), 101)
    assert "--port 4730" in show(capture).warnings
    assert show(capture, None, "--port", "4730")["apdu.ins"] == ["f2"]


def test_every_sub_type(show):
    messages = [(1, UICC_ATR.hex()), (2, "ff109679"), (3, "ff109679"), (0, UICC_ATR.hex()),
                (4, "00a4080c02"), (5, "2fe2"), (7, "9000"),
                (4, "00b000000a"), (6, "98001032547698103214"), (7, "9000"),
                (4, "00b0000001"), (4, "80f2000c00"), (7, "9000"), (7, "9000")]
    rows = show(c.pcap(c.timed(c.sim_packet(raw(body), kind) for kind, body in messages)))
    assert [summary.split()[0] for summary in rows["summary"]] == [
        "ATR", "PPS", "PPS", "ATR", "SELECT", "READ", "DAMAGED", "STATUS", "DAMAGED"]
    assert rows["ef.iccid"] == ["89000123456789012341"]
    assert rows["frames"][4:6] == [[5, 6, 7], [8, 9, 10]]
    assert rows["summary"][1] == "PPS request T=0, Fi/Di 512/32"


def test_a_packet_cut_by_the_snap_length_is_damaged(show):
    rows = show(c.pcap(c.timed([c.sim_packet(raw("00b00000009000ffff9000"))[:-4]])))
    assert rows["finding"] == ["frame.damaged"] and rows["apdu.sw"] == []


@pytest.mark.parametrize("make", [c.pcap, c.pcapng])
def test_gzip_and_standard_input(make):
    whole = make(PACKETS)
    two_members = gzip.compress(whole[:99]) + gzip.compress(whole[99:])
    for data in [whole, gzip.compress(whole), two_members]:
        rows = parse_rows(run("show", "--json", "-", stdin=data))
        assert is_the_boot(rows) and not rows.warnings


@pytest.mark.parametrize("make", [c.pcap, c.pcapng, lambda p: gzip.compress(c.pcap(p), 0)[:-8]])
def test_a_cut_off_capture_shows_what_came_before(show, make):
    rows = show(make(PACKETS)[:-5])
    assert rows["apdu.ins"] == BOOT_INSTRUCTIONS[:-1]
    assert "cut off after packet 7" in rows.warnings and rows.warnings.count("\n") == 1


def test_a_damaged_block_ends_the_reading_with_its_place(show):
    good = c.pcapng(PACKETS[:4])
    rows = show(good + struct.pack("<III", 6, 0xFFFFFFF0, 0))
    assert rows["apdu.ins"] == ["a4", "b0"]
    assert f"after packet 4 (byte {len(good)}) is damaged" in rows.warnings


@pytest.mark.parametrize("make", [c.pcap, c.pcapng])
def test_rows_from_a_pipe_appear_before_it_ends(make):
    whole = make(PACKETS)
    with subprocess.Popen([PROGRAM, "show", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          bufsize=0) as program:
        program.stdin.write(whole[:-9])
        assert b"ATR" in program.stdout.readline()
        rest, _ = program.communicate(whole[-9:])
    assert b"001010123456789" in rest


@pytest.mark.parametrize("content, cause", [
    (b"", "empty"), (b"Dear all,\n> see you at ten\n", "unknown format"),
    (bytes(range(256)), "unknown format"), (b"\xfd7zXZ\0abc", "xzcat"),
    (c.pcap([])[:10], "cut off"), (c.pcapng([])[:20], "cut off"),
    (b"\x1f\x8b" + bytes(30), "gzip")])
def test_an_unreadable_file_gets_one_line(save, content, cause):
    path = save(content)
    done = run("show", path, status=2)
    assert done.err.count("\n") == 1 and cause in done.err and str(path) in done.err


def test_a_missing_file_and_a_folder(tmp_path):
    assert "No such file" in run("show", tmp_path / "none", status=2).err
    assert "Is a directory" in run("show", tmp_path, status=2).err
