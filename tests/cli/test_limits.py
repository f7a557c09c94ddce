"""Input past each limit of docs/formats.md, under a cap on memory and on time.

These run the release build, as the sanitizers need more address space than any cap allows.
"""
import gzip
import os
import pty
import resource
import struct
import subprocess
import time

import pytest

from encoder import bip, sms
from encoder.card import Trace, command, raw, tlv
from program import RELEASE, SAMPLES, parse_rows, run

MEBIBYTE = 1024 * 1024
STATUS = "> 80f2000c00\n< 9000\n"


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (256 * MEBIBYTE, 256 * MEBIBYTE))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def capped(*arguments, status=0):
    done = subprocess.run([RELEASE, *map(str, arguments)], capture_output=True, preexec_fn=cap)
    assert done.returncode == status, done.stderr
    return (done.stdout + done.stderr).decode(errors="replace")


def nested(depth: int) -> bytes:
    value = tlv(0x80, "01")
    for _ in range(depth):
        value = tlv(0xA0, value)
    return value


def unfinished_messages() -> str:
    trace = Trace()
    for reference in range(3000):
        trace.envelope(sms.download(sms.deliver(sms.in_parts(bytes(300), reference=reference,
                                                             wide=True)[0])))
    return trace.text()


def endless_header() -> str:
    return bip.Channel().open(port=80).send(b"POST / HTTP/1.1\r\nA: "
                                            + b"a" * 200_000).close().text()


@pytest.mark.parametrize("content, message", [
    (lambda: STATUS + "> " + "00" * 20 * MEBIBYTE + "\n" + STATUS, "DAMAGED"),
    (lambda: (SAMPLES / "demo.pcapng").read_bytes() + struct.pack("<III", 6, 2**31, 0),
     "limit of 16 MiB"),
    (lambda: Trace().apdu(command("80f70000", nested(60))).text(), "more than 32 deep"),
    (lambda: "".join(f"TAP {n}\n{STATUS}" for n in range(5000)), "more than 1024 taps"),
    (lambda: "> 00a40004023f00\n< 6100\n" + f"> 00c0000000\n< {'00' * 256}6100\n" * 20_000,
     "GET RESPONSE"),
    (unfinished_messages, "sms.part-missing"),
    (endless_header, "data.limit"),
    (lambda: gzip.compress(STATUS.encode()) + gzip.compress(b"a" * 16 * MEBIBYTE) * 4096,
     "more than 500 times"),
], ids=["line", "block", "nesting", "taps", "row", "parts", "stream", "gzip"])
def test_past_a_limit_comes_a_clear_word(save, content, message):
    path = save(content())
    assert message in capped("show", path)
    capped("export", path, "--redact", "--decrypted", "-w", path.with_name("out.pcapng"))


def test_deep_filters_and_scripts_are_refused(save):
    demo = SAMPLES / "demo.pcapng"
    assert "deep" in capped("show", "-Y", "(" * 50_000, demo, status=2)
    assert "deep" in capped("check", demo, "--script", save("SWI {\n90 00:\n" * 50_000), status=2)


def test_a_listing_takes_no_more_memory_for_more_frames(save):
    many = save((SAMPLES / "boot.pcapng").read_bytes() * 30_000)
    assert capped("show", "-Y", "n == 1830000", many).split()[0] == "1830000"


@pytest.mark.parametrize("words", [["check"], ["check", "--judge", "card"], ["summary"],
                                   ["export", "--redact", "-w", "-"]], ids=" ".join)
def test_a_long_file_is_streamed(save, words):
    """Held whole, its 610,000 rows would take over 100 MiB."""
    many = save((SAMPLES / "boot.pcapng").read_bytes() * 10_000)
    done = subprocess.run(["/usr/bin/time", "-f", "%M", RELEASE, *words, many], text=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    assert int(done.stderr.split()[-1]) < 32 * 1024


@pytest.mark.parametrize("words", [["show"], ["show", "-V", "-x"], ["show", "--json"], ["check"],
                                   ["show", "-Y", "ota or finding"], ["summary"]], ids=" ".join)
def test_a_second_core_changes_no_output(save, words):
    names = ["demo.pcapng", "hour.pcapng", "boot.pcapng"]
    many = save(b"".join((SAMPLES / name).read_bytes() for name in names) * 8)
    one = {min(os.sched_getaffinity(0))}
    outputs = [subprocess.run([RELEASE, *words, "-k", SAMPLES / "keys.ini", many],
                              capture_output=True, preexec_fn=pin).stdout
               for pin in (None, lambda: os.sched_setaffinity(0, one))]
    assert outputs[0] and outputs[0] == outputs[1]


@pytest.mark.parametrize("part", [tlv(0x8C, "0300"), tlv(0xAB, "800101 90"), tlv(0xA5, "8302 00"),
                                  tlv(0xA5, tlv(0x81, "01"))], ids=bytes.hex)
def test_a_listing_finds_what_is_malformed_in_an_fcp(save, part):
    path = save(Trace().case_4(command("00a40004", "2fe2"), tlv(0x62, part)))
    listing, tree = (run("show", *more, path).out for more in ([], ["-V"]))
    assert tree.startswith(listing)
    assert listing.count("data.malformed") == tree.count("data.malformed")


@pytest.mark.parametrize("sample", sorted(path.name for path in SAMPLES.iterdir()
                                          if path.suffix in (".txt", ".pcapng")))
def test_leaving_details_out_changes_no_row(sample):
    words = ["show", "-k", SAMPLES / "keys.ini", SAMPLES / sample]
    listing = run(*words).out.splitlines()
    assert listing and [line for line in run(*words, "-x").out.splitlines()
                        if line in listing] == listing


def test_a_column_or_a_filter_gets_the_details_that_it_names(save):
    odd = Trace().case_4(command("00a40004", "3f00"), tlv(0x62, tlv(0x91, "01")))
    odd.case_4(command("00a40004", "2fe2"),
               tlv(0x62, tlv(0x8C, "0100"), tlv(0xA5, tlv(0x83, "10"))))
    odd.case_4(command("00a20104", "ff"), bytes(range(1, 21)))
    for path in [SAMPLES / "boot.pcapng", save(odd.apdu("8001000005", "6d00").text())]:
        rows = parse_rows(run("show", "--json", path))
        for field in sorted(rows.fields()):
            having = [str(row["n"]) for index,
                      row in enumerate(rows) if rows.row(index).nodes(field)]
            passing = run("show", "-Y", field, "-e", "n", path).out.split()
            assert set(having) <= set(passing), field
            assert sum(map(bool,
                           run("show", "-e", field, path).out.splitlines())) == len(having), field


def test_a_slow_read_shows_its_progress_on_a_terminal_only():
    def errors(stream):
        with subprocess.Popen([RELEASE, "stats", "-"], stdin=subprocess.PIPE, stderr=stream,
                              stdout=subprocess.DEVNULL) as process:
            for _ in range(8):
                process.stdin.write(STATUS.encode() * 1000)
                process.stdin.flush()
                time.sleep(0.15)
            return process.communicate()[1]

    master, slave = pty.openpty()
    errors(slave)
    seen = os.read(master, 4096)
    assert seen.startswith(b"\rapduscope: reading, ") and seen.endswith(b"frames\x1b[K\r\x1b[K")
    assert errors(subprocess.PIPE) == b""


def test_objects_inside_themselves_take_no_longer_with_each_level(save):
    trace = Trace()
    for tag in range(1, 0x7F):
        value = raw("8103011000")  # which no summary mentions
        for _ in range(28):
            value = bytes([tag, len(value)]) + value
        trace.apdu(command("80140000", raw("8103011000 82028281 830105") + value))
    path = save(trace.text() * 20)
    assert capped("show", "-V", path).count("Terminal response") == 0x7E * 20
    capped("show", "--json", path)
    capped("diff", path, path)
