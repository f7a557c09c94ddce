"""The UI on terminals of other kinds, and what it leaves behind."""
import re
import subprocess
import time

import pytest

from program import PROGRAM
from terminal import DEMO


@pytest.fixture
def terminal_type(tmp_path):
    """Returns the settings for a terminal that is an xterm but for these capabilities."""
    def compile_entry(changes):
        (tmp_path / "entry").write_text(f"odd|an odd terminal, {changes}, use=xterm-256color,\n")
        subprocess.run(["tic", "-x", "-o", tmp_path, tmp_path / "entry"], check=True)
        return f"TERMINFO={tmp_path} TERM=odd"
    return compile_entry


def colours_on(terminal, settings):
    screen = terminal().start("-g", "2", *DEMO, before=settings).wait("row 2 of", styled=True)
    return set(re.findall(r"\x1b\[([34][0-8][;\d]*)m", screen))


def test_a_direct_colour_is_no_number_of_the_palette(terminal, terminal_type):
    setaf = r"\E[%?%p1%{8}%<%t3%p1%d%e38;2;0;0;%p1%{255}%&%d%;m"
    colours = colours_on(terminal, terminal_type(f"RGB, colors#0x1000000, setaf={setaf}"))
    assert "34" in colours and not any(colour.startswith("38") for colour in colours)


def test_without_default_colours_the_text_is_not_black_on_black(terminal, terminal_type):
    colours = colours_on(terminal, terminal_type("op@, oc@"))
    assert "30" not in colours


def test_a_terminal_that_cannot_place_the_cursor_is_refused(terminal, terminal_type):
    screen = terminal().start(*DEMO, before=terminal_type("cup@")).wait("exit 2")
    assert "'odd' cannot show the UI" in screen


def test_escdelay_gives_a_slow_line_time(terminal):
    ui = terminal().start(*DEMO, before="TERM=xterm ESCDELAY=15000")
    ui.wait("row 1 of")
    ui.send("-l", "\x1b")
    time.sleep(0.2)
    ui.send("-l", "OB").wait("row 2 of")


def test_no_notch_of_a_fast_wheel_is_lost(terminal):
    ui = terminal().start(*DEMO, before="TERM=xterm")
    ui.wait("row 1 of")
    ui.send("-l", "\x1b[<65;20;4M" * 3 + "\x1b[<64;20;4M").wait("row 7 of")


def test_suspending_once_the_ui_has_ended(terminal):
    ui = terminal()

    # The shell prints the command back, and a path in it would wrap where the checkout decides.
    ui.tmux("new-session", "-d", *ui.size, "env", "PS1=ready>", f"PROGRAM={PROGRAM}", "sh", "-i")
    ui.send('"$PROGRAM" spy --ui sleep 60', "Enter").wait("Help")
    ui.send("q").wait("still running")
    ui.send("C-z").wait("Stopped")
    ui.send("fg; echo status $?", "Enter").wait(lambda screen: screen.count("spy --ui") > 2)
    ui.send("C-c").wait(lambda screen: screen.rstrip().endswith("ready>"))
    assert "Sanitizer" not in ui.screen()
