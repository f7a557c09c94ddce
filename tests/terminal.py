"""Drives a program in a tmux server of its own."""
import os
import shlex
import subprocess
import time

from program import PROGRAM, ROOT, SAMPLES

DEMO = ["-k", SAMPLES / "keys.ini", SAMPLES / "demo.pcapng"]
SCREENS = ROOT / "tests/tui/screens"


def expect_screen(ui, name, marker):
    """With UPDATE_SCREENS=1 it writes the screen instead, to be read in the diff."""
    path = SCREENS / f"{name}.txt"
    if os.environ.get("UPDATE_SCREENS"):
        ui.wait(marker)
        path.write_text(ui.wait("? Help"))
    ui.wait(lambda screen: screen == path.read_text() and marker in screen)


class Terminal:
    def __init__(self, folder, width=80, height=24):
        self.socket = folder / "tmux"
        self.size = ["-x", str(width), "-y", str(height)]

    def tmux(self, *arguments):
        return subprocess.run(["tmux", "-u", "-f", "/dev/null", "-S", self.socket, *arguments],
                              capture_output=True, text=True, check=True).stdout

    def start(self, *arguments, before="", locale="C.UTF-8"):
        """Runs the program, and then prints its exit status."""
        line = f"{before} env LC_ALL={locale} {shlex.join([PROGRAM, *map(str, arguments)])}"
        self.tmux("new-session", "-d", *self.size, "sh", "-c",
                  f'trap : INT; {line}; echo "exit $?"; sleep 60')
        return self

    def send(self, *keys):
        self.tmux("send-keys", *keys)
        return self

    def resize(self, width, height):
        self.tmux("resize-window", "-x", str(width), "-y", str(height))
        return self

    def screen(self, styled=False):
        return self.tmux("capture-pane", "-p", *["-e"] * styled)

    def wait(self, condition, styled=False):
        """Returns the screen once it holds the text, or satisfies the function."""
        holds = condition if callable(condition) else lambda screen: condition in screen
        deadline = time.monotonic() + 20
        while not holds(screen := self.screen(styled)):
            assert time.monotonic() < deadline, f"never saw {condition!r} in:\n{screen}"
            time.sleep(0.02)
        # On a busy machine the screen may be caught half drawn.
        time.sleep(0.01)
        while (later := self.screen(styled)) != screen and holds(later):
            assert time.monotonic() < deadline, f"the screen never came to rest:\n{later}"
            screen = later
        return screen

    def close(self):
        subprocess.run(["tmux", "-S", self.socket, "kill-server"], capture_output=True)
