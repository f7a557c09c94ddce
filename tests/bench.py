"""Measures the listing beside tshark, the UI, the spy, and live latency (docs/performance.md).

With a capture as its argument, it measures only the listings, on that capture repeated.
"""
import itertools
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from encoder import captures, card, ota, sms
from encoder.card import Trace, command
from isolation import PCSC_CLIENT, WITH_CARDS, is_allowed
from make_samples import boot, demo, rename_operator, whole_boot
from program import RELEASE, ROOT, SAMPLES
from live import Capture
from logic_bench import measure_logic
from ui_bench import measure_ui

FRAMES = 1_000_000
FLOOR = ROOT / "build/rigs/pcap_floor"
KEYS = ["-k", SAMPLES / "keys.ini"]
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


def mixed() -> Trace:
    """A boot, a remote update and a spell of polling, in turn. Each packet has a new counter.

    The packets take 3DES and AES by turns, and one in ten has a faulty checksum.
    """
    senders = [ota.Sender(), ota.Sender(ota.AES_KEYS, "aes-cbc", "aes-cmac")]
    trace, start, counter = Trace(), long_boot().events, 0
    while len(trace.events) < FRAMES:
        counter += 1
        sender = senders[counter % 2]
        trace.events += start
        if counter % 10:
            sender.send(trace, rename_operator("Test Net"), b"\x04\x90\x00", counter)
        else:
            packet = sender.command(rename_operator("Other"), counter, lambda covered: covered[2:])
            trace.envelope(sms.download_packet(packet), sender.response(status=1, secured=False))
        for _ in range(20):
            trace.apdu("80f2000c00")
    return trace


def write_capture(path: Path, trace: Trace, frames: int = FRAMES) -> None:
    bodies = itertools.cycle(body for _, body in captures.packets(trace))
    path.write_bytes(captures.pcapng(captures.timed(itertools.islice(bodies, frames))))


def seconds_of(*arguments: str | Path) -> float:
    start = time.monotonic()
    subprocess.run(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    return time.monotonic() - start


def measure(*arguments: str | Path, status: int = 0) -> tuple[float, float]:
    """Seconds, and peak memory in MiB. GNU time keeps this script's own memory out of it."""
    done = subprocess.run(["/usr/bin/time", "-f", "%e %M", *arguments], stdout=subprocess.DEVNULL,
                          stderr=subprocess.PIPE, text=True)
    assert done.returncode == status, done.stderr
    seconds, kibibytes = done.stderr.split()[-2:]
    return float(seconds), int(kibibytes) / 1024


def compare(name: str, path: Path, least: int, ours=(), theirs=(), runs: int = 5) -> bool:
    """The two take turns, so that a busy machine slows both."""
    pairs = [(seconds_of(RELEASE, "show", *KEYS, *ours, path),
              seconds_of("tshark", "-r", path, *theirs)) for _ in range(runs)]
    seconds, peer = map(median, zip(*pairs))
    _, memory = measure(RELEASE, "show", *KEYS, *ours, path)
    met = peer / seconds >= least and memory < MOST_MEBIBYTES
    print(f"  {name:8} {seconds:6.3f} s {memory:4.1f} MiB   tshark {peer:6.2f} s   "
          f"{peer / seconds:5.1f} x{'' if met else f'   MISSES {least} x'}", flush=True)
    return met


def compare_all(name: str, path: Path, listing: int = 10, tree: int = 5) -> bool:
    floor = median(seconds_of(FLOOR, path) for _ in range(5))
    print(f"{name}, {FRAMES:,} frames; libpcap alone reads them in {floor:.3f} s")
    return all([compare("listing", path, listing),
                compare("-V", path, tree, ["-V"], ["-V"], runs=3),
                compare("filter", path, 10, ["-Y", "apdu.sw == 6a82"],
                        ["-Y", "gsm_sim.apdu.sw == 0x6a82"], runs=3)])


def repeat_capture(given: Path, path: Path) -> None:
    """Doubles it with Wireshark's tools until it is long enough, and cuts it to length."""
    longer, doubled = given, itertools.cycle(path.with_name(it) for it in ("odd", "even"))
    frames = int(subprocess.check_output(["capinfos", "-TrcM", given]).split()[-1])
    while 0 < frames < FRAMES:
        before, longer, frames = longer, next(doubled), 2 * frames
        subprocess.run(["mergecap", "-a", "-w", longer, before, before], check=True)
    subprocess.run(["editcap", "-r", longer, path, f"1-{FRAMES}"], check=True)


def measure_growth(path: Path) -> bool:
    """Ten copies of a capture make one of ten sections."""
    long = path.with_name("long.pcapng")
    with long.open("wb") as out:
        for _ in range(10):
            out.write(path.read_bytes())
    met = True
    for name in ["show", "summary", "check", "export --redact -w -"]:
        (seconds, memory), (longer, larger) = (measure(RELEASE, *name.split(), it)
                                               for it in (path, long))
        print(f"{name}: {seconds:.1f} s and {memory:.0f} MiB; "
              f"ten times the frames take {longer:.1f} s and {larger:.0f} MiB")
        met &= longer < 15 * seconds and larger < MOST_MEBIBYTES
    long.unlink()
    return met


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


def measure_given(given: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture.pcapng")
        repeat_capture(given, path)
        return not compare_all(given.name, path, 13, 15)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture.pcapng")
        write_capture(path, long_boot())
        met = [compare_all("Boots", path), measure_ui(path), measure_growth(path)]
        write_capture(path, mixed())
        met.append(compare_all("Mixed, with OTA and keys", path))
        write_capture(path, Trace(events=long_boot().events + demo().events))
        print("Dense in OTA, half of it faulty; this one has no target")
        compare("listing", path, 0, runs=3)
        write_capture(path, whole_boot(), 1000)
        print("1,000 frames")
        met += [compare("listing", path, 30, runs=21), measure_card_list(Path(folder, "cards.csv")),
                measure_diff(folder), measure_logic(Path(folder, "minute.sr"), measure),
                measure_spy(), measure_latency()]
    print("Every target is met" if all(met) else "A target of docs/performance.md is missed")
    return not all(met)


if __name__ == "__main__":
    sys.exit(measure_given(Path(sys.argv[1])) if sys.argv[1:] else main())
