"""Times the UI on a pseudo-terminal (docs/performance.md)."""
import fcntl
import os
import pty
import re
import select
import struct
import termios
import time
from pathlib import Path

from program import RELEASE

MOST_FIRST_MILLISECONDS = 100
MOST_KEY_MILLISECONDS = 50
MOST_MEMORY_RATIO = 2


class Session:
    def __init__(self, path: Path) -> None:
        self.start = time.monotonic()
        self.process, self.terminal = pty.fork()
        if self.process == 0:
            fcntl.ioctl(1, termios.TIOCSWINSZ, struct.pack("4H", 50, 160, 0, 0))
            os.execve(RELEASE, [RELEASE, str(path)], {"TERM": "xterm", "LC_ALL": "C"})

    def wait(self, text: bytes) -> float:
        """Milliseconds from the last keys until the text is drawn."""
        seen = b""
        while text not in seen:
            assert select.select([self.terminal], [], [], 60)[0], f"never saw {text!r}"
            seen = seen[-len(text):] + os.read(self.terminal, 65536)
        return (time.monotonic() - self.start) * 1000

    def send(self, keys: bytes) -> "Session":
        while select.select([self.terminal], [], [], 0)[0]:
            os.read(self.terminal, 65536)
        self.start = time.monotonic()
        os.write(self.terminal, keys)
        return self

    def slowest(self, *keys: bytes) -> float:
        """A redraw follows each key, and its clearing of the screen shows that the key is done."""
        return max(self.send(key + b"\x0c").wait(b"\x1b[2J") for key in keys)

    def settle(self) -> float:
        """Seconds until the key bar is back."""
        began = time.monotonic()
        while not self.send(b"\x0c").is_idle():
            pass
        return time.monotonic() - began

    def is_idle(self) -> bool:
        time.sleep(0.1)
        return b"Help" in os.read(self.terminal, 1 << 20) + self.rest()

    def rest(self) -> bytes:
        seen = b""
        for _ in range(8):
            if select.select([self.terminal], [], [], 0)[0]:
                seen += os.read(self.terminal, 65536)
        return seen

    def end(self) -> float:
        """The peak memory in bytes."""
        status = Path(f"/proc/{self.process}/status").read_text()
        os.kill(self.process, 9)
        os.waitpid(self.process, 0)
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024


def measure_ui(path: Path) -> bool:
    page_down, page_up = b"\x06", b"\x02"
    moves = [b"j", page_down, b"G", page_up, b"k", b"g"] * 2
    session = Session(path)
    first = session.wait(b"SELECT")
    delays = {"reading": session.slowest(*moves)}
    session.settle()
    delays["at rest"] = session.slowest(*moves, b"G", b"2", page_up, b"3", b"1", b">", b"e", b"g")
    delays["filtering"] = session.slowest(b"fef.imsi\r", *moves)
    filtered = session.settle()
    delays["under a filter"] = session.slowest(*moves)
    delays["counting"] = session.slowest(b"6", b"j", b"4", b"6")
    session.settle()
    delays["in the story"] = session.slowest(b"9", *moves, b"1", b"]", b"[", b"9")
    session.settle()
    ratio = session.end() / path.stat().st_size
    print(f"The UI draws its first screen in {first:.0f} ms, and holds {ratio:.2f} times the "
          f"capture's size; a filter takes {filtered:.1f} s")
    print("Its slowest key:", ", ".join(f"{delay:.0f} ms {when}" for when, delay in delays.items()))
    return (first < MOST_FIRST_MILLISECONDS and max(delays.values()) < MOST_KEY_MILLISECONDS
            and ratio < MOST_MEMORY_RATIO)
