"""The command line, the listing and its variants."""
import os
import pty
import subprocess

import pytest

import make_samples
from encoder import captures, card, ota
from encoder.card import Trace, command, tlv
from program import PROGRAM, ROOT, SAMPLES, parse_rows, run

DEMO = ["-k", SAMPLES / "keys.ini", SAMPLES / "demo.pcapng"]


def on_a_terminal(*arguments, **environment):
    master, slave = pty.openpty()
    with subprocess.Popen([PROGRAM, *arguments], stdout=slave,
                          env={**os.environ, "TERM": "xterm", **environment}):
        os.close(slave)
        return os.read(master, 65536)


def test_the_samples_are_what_the_encoder_makes():
    for name, content in make_samples.samples().items():
        assert (SAMPLES / name).read_bytes() == content, "run 'make samples'"


def test_the_listing():
    lines = [" ".join(line.split()) for line in run(*DEMO).out.splitlines()]
    assert lines[2] == "3 +0.036 0 READ BINARY EF.ICCID 8900101234567890120 9000"
    assert lines[7].startswith("8 +2.508 0 FETCH REFRESH")
    assert lines[8] == "9 +2.520 0 TERMINAL RESPONSE REFRESH: done 9000"
    assert "#18 3DES MISMATCH (CPL left out)" in lines[9]
    assert lines[9].endswith("PoR checksum failed")
    assert lines[10].startswith("error ota.checksum-variant:")
    assert run("show", *DEMO).out == run(*DEMO).out


def test_the_tree_and_the_bytes():
    assert "IMSI: 001010123456789\n" in run("show", "-V", *DEMO).out
    out = run("show", "-x", *DEMO).out
    assert "0000  98 00 01 21 43 65 87 09  21 f0 90 00" in out
    assert "Deciphered packet, 64 bytes:" in out and ".Test Ne" in out


def test_columns():
    lines = run("show", "-e", "n", "-e", "apdu.ins", "-e", "ef.imsi", "-e", "finding", *DEMO).out
    assert lines.splitlines()[5:7] == ["6\tb0\t001010123456789\t", "7\tc2,a4,a4,a4,d6\t\t"]
    assert "did you mean 'apdu.ins'" in run("show", "-e", "apdu.inz", *DEMO, status=2).err


def test_every_field_is_listed_once():
    names = [line.split()[0] for line in run("fields").out.splitlines()]
    assert len(names) == len(set(names))
    for sample in ["demo.pcapng", "classic-sim.txt", "refused-script.txt"]:
        rows = parse_rows(run("show", "--json", *DEMO[:2], SAMPLES / sample))
        assert rows.fields() <= set(names)


def test_json_byte_ranges_point_at_the_value():
    row = parse_rows(run("show", "--json", "-x", *DEMO)).row(6)
    buffers = {buffer["name"]: buffer["bytes"] for buffer in row[0]["buffers"]}
    node = row.nodes("ef.spn")[0]
    assert bytes.fromhex(buffers[node["buffer"]])[node["offset"]:].startswith(b"Test Net")


def test_colour_is_for_terminals_only():
    assert "\x1b" not in run("show", *DEMO).out
    assert b"\x1b[" in on_a_terminal("show", *DEMO)
    assert b"\x1b" not in on_a_terminal("show", *DEMO, NO_COLOR="1")
    assert "\x1b[" in run("show", "--color", "always", *DEMO).out


def test_a_cards_text_stays_text(save):
    text = '\x1b]0;x\x07"\\\n\u009b\u202e€'
    path = save(Trace().fetch(card.proactive("012100", "02",
                                             tlv(0x8D, "08", text.encode("utf-16-be")))))
    assert parse_rows(run("show", "--json", path))["cat.text"] == [text]
    for options in [[], ["-V"], ["-x"], ["--json"], ["-e", "cat.text"]]:
        assert not set("\x1b\x07\u009b\u202e") & set(run("show", *options, path).out)


@pytest.mark.parametrize("options", [["-V", "-x"], ["--json", "-x"], ["-e", "pin.value"]])
@pytest.mark.parametrize("ending", ["ffff9000", ""])
def test_a_pin_is_hidden_unless_asked_for(save, options, ending):
    packet = captures.sim_packet(card.raw("0020000108373737373737" + ending))
    path = save(captures.pcap(captures.timed([packet])))
    hidden = run("show", *options, path).out
    assert "3737" not in hidden.replace(" ", "") and "7777" not in hidden
    assert "373737373737" in run("show", "--show-keys", *options, path).out


def test_no_output_holds_a_loaded_key(tmp_path):
    run("export", *DEMO, "-w", tmp_path / "out.pcapng")
    outputs = [run("show", "--json", "-x", *DEMO).out, run("show", "-V", *DEMO).out,
               (tmp_path / "out.pcapng").read_bytes().hex()]
    assert not any(ota.TWO_KEYS.kic[:8].hex() in out for out in outputs)


def test_help_and_version():
    overview = run("--help").out
    commands = [line.split()[0] for line in
                overview.split("Commands:\n")[1].split("\n\n")[0].splitlines()]
    assert {"show", "export", "keys"} <= set(commands)
    for name in commands:
        out = run(name, "--help").out
        assert out.startswith(f"Usage: apduscope {name}") and "--keys" in out
        assert max(map(len, out.splitlines())) <= 80
    assert f"VERSION := {run('--version').out.split()[1]}\n" in (ROOT / "Makefile").read_text()


@pytest.mark.parametrize("arguments, cause", [
    (["show"], "usage:"), (["shw", "x"], "unknown command"), (["show", "-Q", "x"], "-Q"),
    (["show", "--nope", "x"], "--nope"), (["show", "x", "-k"], "needs a value"),
    (["keys", "-V", "x"], "does not take"), (["show", "--port", "x", "x"], "number"),
    (["show", "-e", "n", "--json", "x"], "does not go"), (["export", "x"], "-w OUT")])
def test_wrong_usage(arguments, cause):
    done = run(*arguments, status=2)
    assert cause in done.err and done.err.count("\n") == 1 and not done.out


def test_a_full_disk_is_an_error(save):
    with open("/dev/full", "wb") as full:
        done = subprocess.run([PROGRAM, save(Trace().apdu(command("00d60000", "00")))], stdout=full,
                              stderr=subprocess.PIPE)
    assert done.returncode == 2 and b"No space left" in done.stderr
