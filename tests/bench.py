"""Measures the listing beside tshark, the UI, the spy, and live latency (docs/performance.md)."""
import itertools
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from encoder import captures, card
from encoder.card import Trace, command
from isolation import PCSC_CLIENT, WITH_CARDS, is_allowed
from make_samples import boot, demo
from program import RELEASE, SAMPLES
from test_live import Capture
from ui_bench import measure_ui

FRAMES = 1_000_000
LEAST_RATIO = 5
MOST_MEBIBYTES = 32
MOST_SPY_MICROSECONDS = 50
MOST_LIVE_MILLISECONDS = 100


def long_boot() -> Trace:
    """Mostly selections with their FCPs, and reads, in about the mix of a phone's boot."""
    trace = boot()
    for identifier in ["6fad", "6f78", "6f7e", "6f73", "6f38", "6fe3", "6f46", "6f62", "6f7b"]:
        trace.case_4(command("00a40004", identifier), card.ef_fcp(identifier, 17))
        trace.read("00b00000", card.ef_spn("Test Net"))
        trace.apdu(command("00a40804", "7fff6f16"), "6a82").apdu(command("00a4000c", "7fff"))
    trace.case_4(command("00a40004", "6f3b"), card.ef_fcp("6f3b", 28, records=10))
    for record in range(1, 11):
        trace.read(f"00b2{record:02x}04", b"\xff" * 28)
    return trace


def write_capture(path: Path, trace: Trace) -> None:
    bodies = itertools.cycle(body for _, body in captures.packets(trace))
    path.write_bytes(captures.pcapng(captures.timed(itertools.islice(bodies, FRAMES))))


def measure(*arguments: str | Path, status: int = 0) -> tuple[float, float]:
    """Seconds, and peak memory in MiB. GNU time keeps this script's own memory out of it."""
    done = subprocess.run(["/usr/bin/time", "-f", "%e %M", *arguments], stdout=subprocess.DEVNULL,
                          stderr=subprocess.PIPE, text=True)
    assert done.returncode == status, done.stderr
    seconds, kibibytes = done.stderr.split()[-2:]
    return float(seconds), int(kibibytes) / 1024


def compare(name: str, path: Path, *options: str | Path) -> bool:
    seconds, memory = sorted(measure(RELEASE, "show", *options, path) for _ in range(3))[1]
    peer_seconds, peer_memory = measure("tshark", "-r", path)
    print(f"{name:18} apduscope {seconds:5.2f} s {memory:5.1f} MiB   "
          f"tshark {peer_seconds:6.2f} s {peer_memory:6.1f} MiB   {peer_seconds / seconds:5.1f} x")
    return peer_seconds / seconds >= LEAST_RATIO and memory < MOST_MEBIBYTES


def measure_spy() -> bool:
    """A call that the library refuses by itself leaves nothing but the spy's own cost to see."""
    def microseconds(*words: str) -> float:
        return min(float(subprocess.check_output(words)) for _ in range(5))

    spy = [RELEASE, "spy", "-w", "/dev/null", "--"]
    calls = [PCSC_CLIENT, "50000", "0"]
    added = microseconds(*spy, *calls) - microseconds(*calls)
    print(f"The spy adds {added:.1f} microseconds to a call that fails at once")
    if is_allowed():
        calls = [PCSC_CLIENT, "5000", "1"]
        print(f"A call to a virtual card takes {microseconds(*WITH_CARDS, *calls):.0f} "
              f"microseconds, and {microseconds(*WITH_CARDS, *spy, *calls):.0f} under the spy")
    return added < MOST_SPY_MICROSECONDS


def measure_latency() -> bool:
    """From sending a frame to reading its row; the worst of 20 for each kind of row."""
    met = True
    with Capture(program=RELEASE) as capture:
        for kind, body in [("whole", "80f2000c009000"), ("waiting", "00a40004023f006120")]:
            delays = []
            for _ in range(20):
                start = time.monotonic()
                capture.send(captures.gsmtap(card.raw(body)))
                capture.row()
                delays.append((time.monotonic() - start) * 1000)
            print(f"A {kind} row is listed within {max(delays):.1f} ms")
            met &= max(delays) < MOST_LIVE_MILLISECONDS
    return met


def measure_card_list(path: Path) -> bool:
    generator = random.Random(1)
    names = ["ICCID", "KI", "OPC"] + [key + n for n in "123" for key in ("KIC", "KID", "KIK")]
    with path.open("w") as out:
        print(*names, sep=",", file=out)
        for _ in range(100_000):
            print(f"89001019{generator.randrange(10**11):011}",
                  *(generator.randbytes(16).hex() for _ in names[1:]), sep=",", file=out)
    seconds, mebibytes = measure(RELEASE, "keys", path)
    print(f"100,000 cards with 11 keys each load in {seconds:.2f} s, {mebibytes:.0f} MiB")
    return seconds < 1


def measure_diff(folder: str) -> bool:
    """One boot in a hundred differs in a read."""
    good, bad = long_boot().text(), long_boot().read("00b00000", b"\1").text()
    rows = len(subprocess.run([RELEASE, "show", "-"], input=good, capture_output=True,
                              text=True).stdout.splitlines())
    count = 100_000 // rows + 1
    paths = Path(folder, "good.txt"), Path(folder, "bad.txt")
    paths[0].write_text(good * count)
    paths[1].write_text("".join(good if n % 100 else bad for n in range(count)))
    seconds, _ = measure(RELEASE, "diff", *paths, status=1)
    print(f"Two traces of {count * rows:,} rows are compared in {seconds:.2f} s")
    return seconds < 5


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture.pcapng")
        print(f"Listing {FRAMES:,} frames")
        write_capture(path, long_boot())
        met = compare("boot", path)
        is_responsive = measure_ui(path)
        write_capture(path, Trace(events=long_boot().events + demo().events))
        compare("boot and OTA, keys", path, "-k", SAMPLES / "keys.ini")
        loads_quickly = measure_card_list(Path(folder, "cards.csv"))
        met &= measure_diff(folder)
    if not met:
        print(f"The boot must be listed {LEAST_RATIO} times as fast, in under {MOST_MEBIBYTES} MiB")
    return 0 if met & is_responsive & loads_quickly & measure_spy() & measure_latency() else 1


if __name__ == "__main__":
    sys.exit(main())
