"""Live capture over UDP, libpcap and libusb, and the recording."""
import os
import re
import resource
import signal
import socket
import subprocess
import sys
import time

import pytest

from encoder import captures as c
from encoder import card, usb
from encoder.card import raw
from isolation import UNSHARE, needs_namespaces
from live import STATUS, Capture
from make_samples import boot, demo, is_the_boot
from program import PROGRAM, ROOT, SAMPLES, parse_rows, run, tshark

KEYS = ["-k", str(SAMPLES / "keys.ini")]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_recording_reads_back_to_the_same_rows(tmp_path, number):
    path = tmp_path / "live.pcapng"
    with Capture(*KEYS, "-w", path) as capture:
        capture.play(demo())
        rows = capture.end(number)
    assert rows["ota.integrity"] == ["verified", "mismatch"]
    assert parse_rows(run("show", "--json", *KEYS, path)) == rows
    assert [row[0] for row in tshark(path, "udp.payload")] == [
        message.hex() for _, message in c.messages(demo())]
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_waiting_row_shows_and_is_then_completed():
    select, get_response = [message for _, message in c.messages(boot())[1:3]]
    with Capture() as capture:
        capture.send(select)
        first = capture.row()
        capture.send(get_response)
        second = capture.row()
    assert (first["n"], first["frames"], first["outcome"][:2]) == (1, [1], "61")
    assert (second["n"], second["frames"], second["amends"]) == (1, [1, 2], True)


def test_count_ends_the_capture_and_the_recording_with_a_whole_row(tmp_path):
    with Capture("-c", "2", "-w", tmp_path / "r") as capture:
        capture.play(boot())
        assert capture.end(None)["frames"] == [[1], [2, 3]]
    assert len(tshark(tmp_path / "r", "frame.number")) == 3


def test_20000_frames_are_kept_through_a_stuck_screen_and_a_kill(tmp_path):
    with Capture("-w", tmp_path / "r") as capture:
        start = time.monotonic()
        for sent in range(0, 20000, 50):
            capture.send(*[STATUS] * 50)
            time.sleep(max(0, start + sent / 5000 - time.monotonic()))
        time.sleep(0.5)
    done = run("show", "-e", "apdu.ins", tmp_path / "r")
    assert done.out == "f2\n" * 20000 and not done.err


def test_an_existing_file_is_replaced_only_with_force(tmp_path):
    path = tmp_path / "r"
    path.write_text("precious")
    assert "--force" in run("live", "gsmtap:0", "-w", path, status=2).err
    assert path.read_text() == "precious"
    with Capture("-w", path, "--force") as capture:
        capture.end()
    assert path.stat().st_mode & 0o777 == 0o600 and tshark(path, "frame.number") == []


def test_a_full_disk_is_reported_at_once_and_leaves_a_readable_file(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    with Capture("-w", tmp_path / "r", preexec_fn=limit_files) as capture:
        capture.send(*[STATUS] * 15)
        assert b"the recording ends here" in capture.process.stderr.readline()
        capture.send(STATUS)
        assert len(capture.end(status=2)) == 16
    rows = parse_rows(run("show", "--json", tmp_path / "r"))
    assert 5 < len(rows) < 15 and not rows.warnings


def osmocom_sink(port):
    """Osmocom's senders bind the port that they send to, and never read it."""
    sink = socket.socket(type=socket.SOCK_DGRAM)
    sink.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        sink.bind(("127.0.0.1", port))
    except OSError:
        pass
    return sink


@pytest.mark.parametrize("sender_first", [False, True])
def test_the_listener_may_start_before_or_after_the_sender(sender_first):
    with osmocom_sink(0) as early:
        port = early.getsockname()[1] if sender_first else 0
        with Capture(port=port) as capture, osmocom_sink(capture.port):
            capture.play(boot())
            assert is_the_boot(capture.end())


def test_a_port_in_use_and_wrong_names():
    with Capture() as capture:
        assert "pcap:lo" in run("live", f"gsmtap:{capture.port}", status=2).err
    for source, words in [("gsmtap:99999", "expected a port"), ("gsmtap:card:1", "numeric"),
                          ("usb", "unknown source"), ("pcap", "needs an interface")]:
        assert words in run("live", source, status=2).err


def test_a_recording_can_be_followed(tmp_path):
    with Capture("-w", tmp_path / "r") as capture, subprocess.Popen(
            [PROGRAM, "live", f"follow:{tmp_path / 'r'}", "-c", "6", "--json"],
            stdout=subprocess.PIPE) as follower:
        time.sleep(0.2)
        capture.play(boot())
        assert card.TEST_IMSI.encode() in follower.communicate(timeout=20)[0]


def test_the_ui_follows_pauses_and_completes_a_row_in_place(terminal):
    ui = terminal().start("live", "gsmtap:0")
    port = int(re.search(r"port (\d+)", ui.wait("listening on"))[1])
    messages = [message for _, message in c.messages(boot())]
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        def send(start, end):
            for message in messages[start:end]:
                sender.sendto(message, ("127.0.0.1", port))

        send(0, 2)
        assert "bytes to get" in ui.wait("following  row 2 of 2")
        send(2, 3)
        assert "row 2 of 2" in ui.wait("EF.ICCID (10 bytes)")
        ui.send("p").wait("PAUSED, 0 new")
        send(3, 5)
        assert "READ BINARY" not in ui.wait("PAUSED, 2 new")
        ui.send("p").wait("following  row 4 of 4")
        ui.send("k").wait("live  row 3 of 4")
        send(5, 8)
        ui.wait("live  row 3 of 6")
    ui.send("F").wait("following  row 6 of 6")
    ui.send("C-c").wait("exit 0")


SEND_ON_LOOPBACK = """
import signal, socket, subprocess, sys
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
capture = subprocess.Popen(sys.argv[2:], stderr=subprocess.PIPE)
capture.stderr.readline()
with socket.socket(type=socket.SOCK_DGRAM) as sender:
    for message in sys.argv[1].split():
        sender.sendto(bytes.fromhex(message), ("127.0.0.1", 4729))
capture.send_signal(signal.SIGINT)
sys.stderr.buffer.write(capture.stderr.read())
sys.exit(capture.wait())
"""


@needs_namespaces
@pytest.mark.parametrize("source", ["pcap:lo", "pcap:any", "gsmtap"])
def test_the_standard_port_on_loopback(source):
    messages = " ".join(message.hex() for _, message in c.messages(boot()))
    done = subprocess.run([*UNSHARE, sys.executable, "-c", SEND_ON_LOOPBACK, messages, PROGRAM,
                           "live", source, "--json"], capture_output=True, check=True, timeout=60)
    done.err = done.stderr.decode()
    assert is_the_boot(parse_rows(done))
    assert ("the kernel dropped 0 packets" in done.err) == (source != "gsmtap")


def with_sniffer(steps, *command, subclass="01", status=0, **environment):
    steps = [step if isinstance(step, str) else step.hex() for step in steps]
    done = subprocess.run(["umockdev-wrapper", ROOT / "build/rigs/sniffer", subclass, *steps, "--",
                           *command], capture_output=True, timeout=60,
                          env={**os.environ, **environment,
                               "ASAN_OPTIONS": "exitcode=99:verify_asan_link_order=0"})
    done.err = done.stderr.decode()
    assert done.returncode == status, done.err
    return done


def test_the_sniffer_through_an_unplugging(tmp_path):
    stream = usb.simtrace2_change(4) + b"".join(usb.sniffed(boot()))
    late = usb.simtrace2_data(4, raw("00b000006b") + bytes(107) + card.OK)
    cut = usb.simtrace2_data(4, raw("00b00000009000"), flags=0x20)
    done = with_sniffer(["idle", stream[:50], stream[50:], late, cut, "unplug", "plug", "idle",
                         usb.sniffed(boot())[0], "interrupt"],
                        PROGRAM, "live", "simtrace2:5120", "--json", "-w", tmp_path / "r")
    rows = parse_rows(run("show", "--json", tmp_path / "r"))
    assert [summary.split()[0] for summary in rows["summary"]] == (
        "RESET ATR SELECT READ TERMINAL SELECT READ READ DAMAGED GAP ATR".split())
    assert parse_rows(done)[-1] == rows[-1] and len(late) == 128
    for words in ["unplugged; waiting", "it is back"]:
        assert words in done.err


def test_an_idle_sniffer_has_no_transfer_cancelled_and_a_full_packet_comes_out():
    full = usb.simtrace2_data(4, raw("00b000006b") + bytes(107) + card.OK)
    done = with_sniffer(["idle", full], PROGRAM, "live", "simtrace2", "-c", "1", "-e", "apdu.ins")
    assert done.stdout == b"b0\n" and len(full) == 128
    done = with_sniffer(["idle", "idle", "interrupt"], PROGRAM, "live", "simtrace2")
    assert "up to 128 transfers were pending, and 0 were cancelled" in done.err


def tpdu(digits):
    return usb.simtrace2_data(4, raw(digits) + card.OK)


RESET, ATR = usb.simtrace2_change(4), usb.simtrace2_data(2, card.UICC_ATR)
POLL, READ = tpdu("80f2000c00"), tpdu("00b0820002 656e")


@pytest.mark.parametrize("old, new, words, is_certain", [
    ([RESET], [READ], "RESET CONNECT READ", False),
    ([RESET, POLL, POLL, READ], [], "RESET CONNECT STATUS STATUS READ", False),
    ([POLL, POLL, RESET, ATR], [READ], "STATUS CONNECT STATUS RESET ATR CONNECT READ", False),
    ([RESET], [ATR, READ], "RESET ATR READ", True),
    ([], [RESET, READ], "RESET READ", True)])
def test_what_the_sniffer_held_from_before_is_not_built_on(old, new, words, is_certain):
    rows = parse_rows(with_sniffer([*old, "idle", *new, "interrupt"], PROGRAM, "live", "simtrace2",
                                   "--json"))
    assert " ".join(summary.split()[0] for summary in rows["summary"]) == words
    assert bool(rows.row(-1)["file.uncertain"]) != is_certain
    assert len(rows["frame.comment"]) == len(old)


def test_a_stall_is_not_called_an_unplugging():
    atr = usb.sniffed(boot())[0]
    done = with_sniffer([atr, "stall", "rest", atr, "interrupt"], PROGRAM, "live", "simtrace2",
                        "-e", "summary")
    assert [line.split()[0] for line in done.stdout.splitlines()] == [b"ATR", b"GAP", b"ATR"]
    assert "a USB transfer failed" in done.err and b"unplugged" not in done.stdout + done.stderr


@pytest.mark.parametrize("scene, subclass, source, words", [
    (["busy"], "01", "simtrace2", "busy; stop the program"),
    ([], "02", "simtrace2", "card emulation firmware, not the sniffer"),
    ([], "01", "simtrace2:ffff", "no SIMtrace2 with the serial number ffff"),
    (["forbidden"], "01", "simtrace2", "no permission to open it; install")])
def test_why_a_sniffer_cannot_be_used(scene, subclass, source, words):
    without_privileges = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] * (os.getuid() == 0)
    done = with_sniffer(scene, *without_privileges, PROGRAM, "live", source, subclass=subclass,
                        status=2)
    assert words in done.err


@needs_namespaces
def test_sources_lists_the_sniffer_and_the_interfaces():
    out = with_sniffer(["busy"], *UNSHARE, PROGRAM, "sources").stdout.decode()
    assert re.search(r"simtrace2:5120\w+ SIMtrace2 on bus 1.*\n +cannot be used: it is busy", out)
    assert "pcap:lo" in out


def test_wireshark_captures_from_the_sniffer(tmp_path):
    (tmp_path / "extcap").mkdir()
    (tmp_path / "extcap/apduscope").symlink_to(PROGRAM)
    done = with_sniffer([usb.simtrace2_change(4), *usb.sniffed(boot())], "tshark", "-i",
                        "simtrace2", "-c", "8", "-T", "fields", "-e", "gsm_sim.apdu.ins",
                        WIRESHARK_CONFIG_DIR=str(tmp_path))
    assert done.stdout.split()[1:] == [b"0x%02x" % event.sent[1] for event in boot().events[1:]]


def test_the_extcap_queries():
    assert "interface {value=simtrace2}" in run("--extcap-interfaces", "--extcap-version=4.0").out
    assert "{number=101}" in run("--extcap-dlts", "--extcap-interface", "simtrace2").out
    assert "{call=--serial}" in run("--extcap-interface=simtrace2", "--extcap-config").out
