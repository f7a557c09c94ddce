"""Export, judged by tshark and by reading the result back."""
import random

import pytest

import make_samples
from encoder import captures as c
from encoder.card import Trace, raw
from program import SAMPLES, parse_rows, run, tshark

KEYS = ["-k", SAMPLES / "keys.ini"]


@pytest.fixture
def export(save, tmp_path):
    def export(content, extension=".pcapng"):
        out = tmp_path / ("out" + extension)
        run("export", *KEYS, save(content), "-w", out)
        return out
    return export


def account(path):
    rows = parse_rows(run("show", "--json", *KEYS, path))
    return [rows[key] for key in ["summary", "outcome", "tap", "finding", "apdu.response"]]


@pytest.mark.parametrize("extension", [".pcapng", ".pcap"])
def test_tshark_reads_frame_for_frame(export, extension):
    demo = make_samples.demo()
    seen = tshark(export(c.pcap(c.packets(demo)), extension), "udp.payload", "frame.time_epoch",
                  "gsm_sim.apdu.ins", "ip.checksum.status",
                  options=["-o", "ip.check_checksum:TRUE"])
    assert [row[0] for row in seen] == [message.hex() for _, message in c.messages(demo)]
    assert [int(row[1].replace(".", "")) for row in seen] == [time for time, _ in c.messages(demo)]
    assert [row[2] for row in seen[1:]] == [f"0x{event.sent[1]:02x}" for event in demo.events[1:]]
    assert {row[3] for row in seen} == {"1"}


def test_comments_hold_the_summary_and_keep_the_users(export):
    w = c.Pcapng()
    capture = w.section() + w.interface() + w.packet(1, c.sim_packet(raw("00a4080c022fe26a82")),
                                                     comments=[b"look here"])
    expected = [["look here,apduscope: SELECT EF.ICCID -> 6A82 file not found"]]
    once = export(capture)
    assert tshark(once, "frame.comment") == expected
    assert tshark(export(once.read_bytes()), "frame.comment") == expected


def test_whole_apdus_take_the_shape_of_t0(export):
    trace = (Trace().reset().apdu("0188008102aabb00", "db019000").apdu("a0a40000023f00", "009000")
             .apdu("00b0000000", "01029000").apdu("00b0000000012c", "cc" * 300 + "9000")
             .apdu("00708001"))
    seen = tshark(export(trace), "udp.payload", "frame.comment", "_ws.malformed")
    assert [row[0][32:] for row in seen] == [
        "0188008102aabb6102", "01c0000002db019000", "a0a40000023f009f01", "a0c0000001009000",
        "00b000000201029000", "00b0000000" + "cc" * 256 + "612c", "00c000002c" + "cc" * 44 + "9000",
        "00708001009000"]
    assert "Not on the line" in seen[1][1] and not seen[1][2]


def test_interleaved_taps_keep_their_order_and_their_interfaces(export, save):
    bodies = [("00a40004023f006102", 1), ("80f2000c009000", 2), ("00c000000262009000", 1)]
    capture = c.pcap(c.timed(c.sim_packet(raw(body), port=port) for body, port in bodies))
    seen = tshark(export(capture), "udp.payload", "frame.interface_id")
    assert [(row[0][32:], int(row[1]) + 1) for row in seen] == bodies
    for extension in [".pcap", ".txt"]:
        assert account(export(capture, extension)) == account(save(capture))


@pytest.mark.parametrize("extension", [".pcapng", ".txt"])
def test_reading_back_gives_the_same_rows(export, save, extension):
    text = (make_samples.demo().reset().apdu("0088008102aabb00", "db019000").text()
            + "PPS> ff109679\n> 00b000\n< 9000\n> 00b0000001\nTPDU 805a000001aa9000\n"
            + "> 00d6000000ffff" + "01" * 65535 + "\n< 9000\n")
    assert account(export(text, extension)) == account(save(text))


def test_the_input_is_never_replaced_and_a_failure_leaves_nothing(save, tmp_path):
    path = save(c.pcap([]), "in.pcap")
    assert "this is the input" in run("export", path, "-w", path, status=2).err
    assert "must end in" in run("export", path, "-w", tmp_path / "x.doc", status=2).err
    assert "No such file" in run("export", path, "-w", tmp_path / "no/x.pcap", status=2).err
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == c.pcap([])


def test_standard_output_gets_pcapng():
    exported = run("export", SAMPLES / "demo.pcapng", "-w", "-").stdout
    assert run("show", "-", stdin=exported).out == run("show", SAMPLES / "demo.pcapng").out


@pytest.mark.parametrize("extension", [".pcapng", ".txt"])
@pytest.mark.parametrize("seed", range(4))
def test_any_trace_comes_back_as_the_same_rows(save, export, extension, seed):
    """The samples' lines, some of them changed, cut or left out, and spread over three taps."""
    chance = random.Random(seed)
    lines = []
    for path in sorted(SAMPLES.glob("*.txt")):
        for line in path.read_text().splitlines():
            at = chance.randrange(max(len(line) - 5, 1)) + 4
            changed = line[:at] + chance.choice("0123456789abcdef") + line[at + 1:]
            lines += chance.choices([[line], [changed], [line[:at - at % 2]], [],
                                     [f"TAP {chance.randrange(3)}"] * (line[0] == ">") + [line]],
                                    [40, 4, 1, 1, 1])[0]
    text = "TAP 0\nRESET\nTAP 1\nRESET\nTAP 2\nRESET\n" + "\n".join(lines) + "\n"
    before = account(save(text))
    assert len(before[0]) > 150 and account(export(text, extension)) == before
