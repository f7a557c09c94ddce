"""What a release offered and wrote still works. released/ has a folder for each, never edited.

There, `typed.txt` and `keys.ini` were typed. That release made the recording from `typed.txt`, the
trace from the recording, the script from the trace, and `interface.txt` by tests/interface.py.
"""
import hashlib
import re
from pathlib import Path

import pytest
from Cryptodome.Cipher import AES

from interface import offered
from program import PROGRAM, SAMPLES, parse_rows, run

RELEASES = sorted((Path(__file__).parent / "released").iterdir())
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda it: it.name)

FRAME_KINDS = {"TPDU", ">", "<", "ATR", "PPS>", "PPS<", "RESET", "FIDI", "SELECTED", "EVENT",
               "CONNECT", "ERROR", "GAP", "DAMAGED"}


def frames_in(path):
    """A text trace's frames, each as its kind and its bytes or words, however they are parted."""
    frames = []
    for kind, _, rest in (line.partition(" ") for line in path.read_text().splitlines()):
        if kind == "<":
            frames[-1][1] += rest
        elif kind in FRAME_KINDS:
            frames.append([kind.replace("TPDU", ">"), rest])
    return frames


def test_a_script_finds_all_that_it_used(release):
    promised = set((release / "interface.txt").read_text().splitlines())
    assert sorted(promised - offered(PROGRAM)) == []


def test_the_stored_files_hold_every_kind_of_frame(release):
    lines = (release / "typed.txt").read_text().splitlines()
    assert {line.split()[0] for line in lines} >= FRAME_KINDS


@pytest.mark.parametrize("name", ["typed.txt", "recording.pcapng", "trace.txt"])
def test_a_stored_trace_opens_whole(release, name, tmp_path):
    rows = parse_rows(run("show", "--json", release / name))
    assert not rows.warnings and rows["tap"] == [0] * 9 + [1] * 5
    assert "a remark on the SELECT" in rows.row(5)["frame.comment"]
    assert (rows["ef.iccid"], rows["ef.imsi"]) == (["8999000000000000014"], ["001010123456789"])
    run("export", release / name, "-w", tmp_path / "again.txt")
    assert frames_in(tmp_path / "again.txt") == frames_in(release / "typed.txt")


def test_a_stored_script_still_passes(release):
    done = run("check", "--script", release / "script.scr", release / "recording.pcapng")
    assert "3 of 3 steps passed" in done.out


def test_a_stored_key_file_gives_every_key(release):
    done = run("keys", release / "keys.ini")
    listed = [line for line in done.out.splitlines() if line.startswith("  ")]
    keys = re.findall(r"= ([0-9a-f]{32,})$", (release / "keys.ini").read_text(), re.M)
    assert not done.err and len(listed) == len(keys)
    for line, key in zip(listed, map(bytes.fromhex, keys)):
        check = (hashlib.sha256(key).digest() if "SHA-256" in line
                 else AES.new(key, AES.MODE_ECB).encrypt(b"\x01" * 16))
        assert line.endswith(check[:3].hex())
    for setting in ["keyset 1", "keyset 2", "tar b00010", "iccid 8999000000000000014", "version 32",
                    "cipher 3des2-cbc", "checksum 3des2-mac", "diversify visa2",
                    "identity test-card"]:
        assert setting in done.out


@pytest.mark.parametrize("text, rows", [
    ("apdu.ins == b0 && apdu.sw != 6a82", 2), ("not apdu or apdu.ins in {a4, 12}", 12),
    ('apdu.ins == "READ BINARY" and ef.imsi contains "00101"', 1), ("n >= 13 || n lt 2", 3),
    ('summary matches "^pps"', 2), ("finding == capture.loss", 1), ("severity >= warning", 2),
    ("!(tap eq 0) and apdu.sw !== 6a82", 1)])
def test_a_filter_picks_the_same_rows(release, text, rows):
    assert len(run("show", "-Y", text, "-e", "n", release / "trace.txt").out.split()) == rows


def test_the_exit_statuses(release):
    keys = ["-k", SAMPLES / "keys.ini"]
    run("diff", release / "trace.txt", release / "trace.txt", status=0)
    run("diff", *keys, SAMPLES / "counter-pass.txt", SAMPLES / "counter-fail.txt", status=1)
    run("check", *keys, SAMPLES / "counter-fail.txt", status=1)
    run("show", release / "absent", status=2)
    run("show", "--absent", release / "trace.txt", status=2)
