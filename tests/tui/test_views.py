"""The UI's filter, jumps, notes and views, driven by keys in tmux."""
import os
import signal
import subprocess

import pytest

from encoder import card, ota
from encoder.card import command
from make_samples import boot
from program import PROGRAM, SAMPLES, parse_rows, run
from terminal import DEMO, expect_screen

APPLET = ["-k", SAMPLES / "keys.ini", SAMPLES / "applet.txt"]


@pytest.fixture
def demo(terminal):
    ui = terminal().start(*DEMO)
    ui.wait("row 1 of 10")
    return ui


def listed(screen):
    lines = screen.split("─ Fields")[0].splitlines()[1:]
    return [int(line[2:].split()[0]) for line in lines if line[2:].split()[:1] and
            line[2:].split()[0].isdigit()]


@pytest.mark.parametrize("size", [(80, 24), (130, 30)], ids=["narrow", "wide"])
@pytest.mark.parametrize("key, name, marker", [
    ("2", "flow", "PoR OK"), ("3", "card", "written by ota"), ("4", "findings", "ota.por-error"),
    ("5", "keys", "verified in 1 row"), ("6", "statistics", "Status words")])
def test_each_view(terminal, size, key, name, marker):
    ui = terminal(*size).start("-g", "7", *DEMO)
    ui.wait("row 7 of 10")
    expect_screen(ui.send(key), f"{name}-{size[0]}x{size[1]}", marker)
    ui.send("q").wait("─ Fields")


def test_filtering(demo):
    demo.send("f", "apd", "Tab", ".in", "Tab", "== b0", "Enter").wait("Filter: apdu.ins == b0")
    assert listed(demo.wait("row 3 of")) == [3, 6]
    demo.send("/", "SELECT", "Enter").wait("row 3 of")
    demo.send("f", "C-u", "ota.co", "Tab").wait("Filter: ota.counter")
    screen = demo.send("C-u", "ota or apdu.inz", "Enter").wait("did you mean 'apdu.ins'")
    hint, prompt = screen.splitlines()[-2:]
    assert hint.index("v") == prompt.index("apdu.inz")
    demo.send("C-u", "n > 99", "Enter").wait("No row passes")
    demo.send("j", "Enter", "y", ">", "o", "3", "2", "1", "Escape").wait("No row passes")
    assert listed(demo.send("f", "Up", "Up", "Enter").wait("2 lines")) == [3, 6]
    demo.send("Escape").wait(lambda screen: len(listed(screen)) == 10)


def test_filtering_on_a_field(demo):
    demo.send("j", "=").wait("Filter: file.id == 2fe2")
    demo.send("Enter", "j", "j", "=").wait("Filter: apdu.sw == 9000")


def test_a_filter_from_the_command_line(terminal):
    assert listed(terminal().start("-Y", "ota", *DEMO).wait("row 7 of 10")) == [7, 10]


def test_folded_runs_and_frames(terminal, save):
    trace = boot().apdu(command("00a4000c", "6f3b"))
    for record in range(1, 6):
        trace.read(f"00b2{record:02x}04", b"\xff" * 14)
    for _ in range(30):
        trace.apdu("80f2000c00")
    ui = terminal(80, 40).start(save(trace))
    assert listed(ui.wait("(x30)"))[-3:] == [7, 8, 13]
    assert listed(ui.send(":", "8", "Enter", "o").wait("#5 empty"))[-6:] == [8, 9, 10, 11, 12, 13]
    assert "row 8 of" in ui.send("j", "o").wait("(x5)")
    assert "(x7)" in ui.send(":", "20", "Enter").wait("(x23)")
    ui.send("g", "j", "o").wait("GET RESPONSE, 00c00000")
    ui.send("o", "O").wait(lambda screen: "(x" not in screen and "GET RESPONSE," not in screen)


def test_jumps(terminal):
    ui = terminal().start(*APPLET)
    ui.wait("row 1 of 17")
    for keys, row in [([":", "13", "Enter"], 13), ([">"], 14), ([">"], 15), (["<"], 14),
                      (["BSpace"], 13),
                      (["e"], 16), (["g", "j", "j", ">"], 2), (["4", "Enter"], 16)]:
        ui.send(*keys).wait(lambda screen: f"row {row} of" in screen and "─ Fields" in screen)
    ui.send(":", "18", "Enter").wait("the rows go from 1 to 17")


def test_times(terminal):
    ui = terminal().start("-g", "10", *DEMO, before="TZ=UTC")
    assert "+4.020" not in ui.wait("row 10 of")
    ui.send("t").wait("+4.020")
    assert "12:00:04.020" in ui.send("t").wait("Time of the day")
    assert "+1.500" in ui.send("t").wait("since the line above")


def test_marks_comments_and_saving(demo, terminal, tmp_path):
    marked, whole = tmp_path / "marked.txt", tmp_path / "whole.pcapng"
    demo.send("j", "Space", "Space", "s", "m", "out.doc", "Enter").wait("must end in")
    demo.send("C-u", str(marked), "Enter").wait("Saved 2 rows")
    assert parse_rows(run("show", "--json", marked))["ef.iccid"] == [card.TEST_ICCID]
    demo.send("c", "Très suspect", "Enter").wait("Comment: Très suspect")
    demo.send("q").wait("comments are not saved")
    whole.write_text("old")
    demo.send("n", "s", "a", str(whole), "Enter").wait("Replace it?")
    demo.send("y").wait("Saved 10 rows")
    demo.send("q").wait("exit 0")
    again = terminal().start("-g", "4", whole)
    assert again.wait("Comment: Très suspect").count("\n #") == 1


def test_copying(terminal, save):
    ui = terminal().start(save(boot().apdu(command("00200001", b"1234\xff\xff\xff\xff"))))
    ui.wait("row 1 of 7")
    ui.tmux("set", "-g", "set-clipboard", "on")
    for keys, copied in [(["/", "IMSI: 0", "Enter", "Enter", "y"], card.TEST_IMSI),
                         (["Y"], card.ef_imsi()[1:].hex()),
                         (["Escape", "G", "Y"], "0020000108" + "**" * 8)]:
        ui.send(*keys).wait(f"Copied: {copied}")
        ui.wait(lambda _: ui.tmux("list-buffers") and ui.tmux("show-buffer") == copied)


def test_keys_are_loaded_in_place(terminal, save):
    path = save("[ota]\nkeyset = 9\n" + f"kic = {'11' * 16}\nkid = {'22' * 16}\n")
    ui = terminal().start("-g", "7", SAMPLES / "demo.pcapng")
    ui.wait("row 7 of")
    ui.send("5").wait("load the kic of key set 9")
    ui.send("a", "/nowhere", "Enter").wait("No such file")
    ui.send("C-u", str(path), "Enter").wait("verified nothing")
    path.write_text(ota.TWO_KEYS.section())
    ui.send("r").wait("verified in 1 row")
    assert "row 7 of" in ui.send("1").wait("#17 3DES verified")


def test_a_typed_key_is_masked(terminal):
    ui = terminal(120, 24).start(SAMPLES / "demo.pcapng")
    ui.wait("row 1 of")
    ui.send("5", "i", "kic=12", "Enter").wait(lambda screen: "bytes" in screen.splitlines()[-2])
    keys = ota.TWO_KEYS
    assert "0123" not in ui.send(
        "C-u", f"ota kic={keys.kic.hex()} kid = {keys.kid.hex(' ', 8)}").wait("kid = **")
    ui.send("Enter").wait("[ota typed] kic kid: verified in 1 row")


def test_zoom_and_mouse(terminal):
    demo = terminal().start(*DEMO, before="TERM=xterm")
    demo.wait("row 1 of")
    demo.send("-l", "\x1b[<0;20;5M\x1b[<0;20;5m").wait("row 3 of")
    demo.send("-l", "\x1b[<65;20;5M").wait("row 6 of")
    demo.send("-l", "\x1b[<0;20;15M\x1b[<0;20;15m").wait("Fields apdu")
    assert "TERMINAL PROFILE" not in demo.send("z").wait("+ Frame")
    demo.send("z").wait("READ BINARY       EF.IMSI")


def test_the_ladder_in_ascii(terminal):
    ui = terminal().start("-g", "7", *DEMO, locale="C")
    ui.wait("row 7 of")
    assert ui.send("2").wait("PoR OK").isascii()


def program_of(ui):
    shell = ui.tmux("display-message", "-p", "#{pane_pid}").strip()
    return int(subprocess.check_output(["pgrep", "-P", shell]))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR1])
def test_a_signal_leaves_the_terminal_as_it_was(demo, number):
    modes = "#{alternate_on}#{mouse_any_flag}#{cursor_flag}"
    assert demo.tmux("display-message", "-p", modes) == "110\n"
    os.kill(program_of(demo), number)
    demo.wait(f"exit {128 + number}")
    assert demo.tmux("display-message", "-p", modes) == "001\n"


def test_suspending(terminal):
    ui = terminal()
    ui.tmux("new-session", "-d", *ui.size, "env", "PS1=ready>", "sh", "-i")
    ui.send(f"{PROGRAM} {SAMPLES / 'demo.pcapng'}", "Enter").wait("row 1 of")
    ui.send("C-z").wait("Stopped")
    ui.send("fg", "Enter").wait("row 1 of")
    ui.send("j").wait("row 2 of")


def test_reading_can_be_stopped(terminal):
    ui = terminal().start("-", before=f"(cat {SAMPLES / 'applet.txt'}; sleep 30) |")
    ui.wait("reading")
    ui.send("Escape").wait("not all read")


def test_two_files_side_by_side(terminal):
    ui = terminal().start("diff", "--ui", "-k", SAMPLES / "keys.ini", SAMPLES / "counter-pass.txt",
                          SAMPLES / "counter-fail.txt")
    lines = [[half.strip() for half in line.split("│")] for line in ui.wait("Diff]").splitlines()]
    assert ["Status: 00 (OK)", "Status: 02 (counter low)"] in lines
    assert ["Counter: 18", "Counter: 17"] in lines and "Checksum: " not in ui.screen()
    ui.send("S").wait("Checksum: ")
    ui.send("j", "Enter").wait("row 6 of 10")


def test_two_marked_rows_side_by_side(demo):
    demo.send("7").wait("Mark two rows")
    demo.send("q", "j", " ", ":", "5", "Enter", " ", "7").wait("2 SELECT EF.ICCID")
    assert any("P1: 08" in line and "P1: 04" in line for line in demo.screen().splitlines())


def test_steps_stand_beside_their_rows(terminal):
    ui = terminal().start("-k", SAMPLES / "keys.ini", "--script", SAMPLES / "counter.scr",
                          SAMPLES / "counter-fail.txt")
    screen = ui.wait("1 of 9 steps failed")
    assert "ok :3 " in screen and "FAIL :27  10 0 READ BINARY" in screen
    ui.send("8").wait("likely cause: the UPDATE BINARY in row 6")
    ui.send("Enter").wait("row 10 of 10")


def test_what_was_provoked_marks_nothing(terminal):
    ui = terminal().start("--judge", "card", "-k", SAMPLES / "keys.ini", "--script",
                          SAMPLES / "campaign.scr", SAMPLES / "campaign.txt")
    assert "1 error" in ui.wait("card: FAILS")
    assert "passed  1.2 a wrong checksum" in ui.send("8").wait("FAILED  1.3")
    story = ui.send("9").wait("OTA to TAR")
    assert [line.split()[2] for line in story.splitlines() if line.startswith("+ E")] == ["10-11"]


def test_a_finding_leads_to_its_evidence(terminal):
    ui = terminal().start("-k", SAMPLES / "keys.ini", SAMPLES / "counter-fail.txt")
    ui.wait("row 1 of 10")
    ui.send("e", "Enter")
    lines = ui.wait("Rests on row 4").split("─ Fields")[1].splitlines()[1:]
    assert any("Caused by ota.counter-low in row 6" in line for line in lines)
    ui.send(*["Down"] * next(n for n, line in enumerate(lines) if "Rests on" in line), "Enter")
    ui.wait("row 4 of 10")
