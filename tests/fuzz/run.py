"""Runs each fuzz target in rounds, until a round reaches no new code.

    run.py FUZZER FOLDER SECONDS [TARGET...]

FOLDER keeps the corpora between runs. The seeds are the files that the tests make.
"""
import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build/apduscope"
LARGEST_SEED = 12_000
KINDS = {"TPDU": 0, ">": 1, "ATR": 2, "PPS>": 3, "PPS<": 4, "RESET": 5, "FIDI": 6, "SELECTED": 7}
SEEDS = {"dissect": "frames", "views": "frames", "edges": "read", "notes": "read"}
# Stacks of allocations cost time; a replay of the input gives them.
QUICK_SANITIZER = "malloc_context_size=0:quarantine_size_mb=32"
FILTERS = ['apdu.sw != 9000 and not (ota.counter > 5 or sms.text contains "a")',
           'summary matches "^ENV.*" || apdu.ins in {a4, b0} && finding == ota.no-key',
           "severity >= warning and !(time lt 1.5)"]
FIELD_TESTS = ["", "== 1", "!== a0:a4", 'contains "a"', "in {1 2}", "~ a.", "le 0x10"]


def output(*words) -> str:
    done = subprocess.run(words, capture_output=True)
    return (done.stdout + done.stderr * bool(done.returncode)).decode(errors="replace")


def formats() -> list[str]:
    complaint = output(PROGRAM, "show", "--format", "?", ROOT / "samples/demo.pcapng")
    return complaint.split("one of: ")[1].strip().split(", ")


def filters() -> list[str]:
    names = [line.split()[0] for line in output(PROGRAM, "fields").splitlines()]
    return FILTERS + [f"{name} {test}" for name in names for test in FIELD_TESTS]


def frames_of(trace: str) -> list[list]:
    """Each is its kind, its command's bytes, and its other bytes."""
    frames: list[list] = []
    last = ""
    for word, _, digits in (line.partition(" ") for line in trace.splitlines()):
        if word == "<":
            command = frames.pop()[1] if last == ">" else b""
            frames.append([KINDS[">"], command, bytes.fromhex(digits)])
        elif word in KINDS:
            frames.append([KINDS[word], bytes.fromhex(digits), b""])
        last = word
    return frames


def seeds_of(path: Path, scratch: Path) -> list[tuple[str, bytes]]:
    content = path.read_bytes()
    scratch.unlink(missing_ok=True)
    output(PROGRAM, "export", path, "-w", scratch)
    if not scratch.exists():
        return [("read", content), ("keys", content), ("script", content), ("card", content)]
    frames = frames_of(scratch.read_text(errors="replace"))
    packed = b"".join(bytes([kind]) + (len(sent + rest) & 0xFFFF).to_bytes(2, "big")
                      + (len(sent) & 0xFFFF).to_bytes(2, "big") + sent + rest
                      for kind, sent, rest in frames)
    pastes = [("paste", part) for _, sent, rest in frames[-2:] for part in (sent[5:], rest[:-2])]
    return [("read", content), ("frames", packed), *pastes]


def sow(folder: Path) -> None:
    made = folder / "made"
    made.mkdir(parents=True, exist_ok=True)
    subprocess.run([sys.executable, "-m", "pytest", "-q", f"--basetemp={made}", "tests"], cwd=ROOT,
                   env={**os.environ, "APDUSCOPE": str(PROGRAM)}, check=True)
    seeds = [("filter", text.encode()) for text in filters()]
    for path in [*made.rglob("*"), *(ROOT / "samples").iterdir()]:
        if path.is_file() and path.stat().st_size <= 4 * LARGEST_SEED:
            seeds += seeds_of(path, folder / "scratch.txt")
    for kind, content in seeds:
        (folder / "seeds" / kind).mkdir(parents=True, exist_ok=True)
        if len(content) <= LARGEST_SEED:
            (folder / "seeds" / kind / hashlib.sha1(content).hexdigest()).write_bytes(content)


def run_fuzzer(fuzzer: str, target: str, folder: Path,
               *arguments: object) -> subprocess.CompletedProcess[str]:
    """An input that breaks the program is written into the folder."""
    return subprocess.run(
        [fuzzer, f"-artifact_prefix={folder}/{target}.", *map(str, arguments)],
        capture_output=True, text=True, errors="replace", cwd=ROOT,
        env={"ASAN_OPTIONS": QUICK_SANITIZER, **os.environ, "FUZZ_TARGET": target})


def thin_out(fuzzer: str, target: str, sources: list[Path], corpus: Path) -> None:
    """Makes the corpus the smallest inputs of the sources that reach all of their edges."""
    fresh = corpus.with_suffix(".new")
    fresh.mkdir(parents=True, exist_ok=True)
    run_fuzzer(fuzzer, target, corpus.parents[1], "-merge=1", "-use_counters=0", fresh,
               *sources).check_returncode()
    shutil.rmtree(corpus, ignore_errors=True)
    fresh.rename(corpus)


def fuzz(fuzzer: str, folder: Path, target: str, seconds: int) -> bool:
    corpus = folder / "corpus" / target
    kind = SEEDS.get(target, target.split("-")[0])
    longest = LARGEST_SEED if kind == "frames" else LARGEST_SEED // 5
    # `dissect` finds its way through the dissectors ten times as fast as `views` would.
    earlier = [corpus, *[corpus.with_name("dissect")] * (target == "views")]
    known = set(folder.glob(f"{target}.*"))
    thin_out(fuzzer, target, [it for it in earlier if it.exists()] or [folder / "seeds" / kind],
             corpus)
    # A merge passes over an input that breaks the program, and only leaves a copy of it.
    for broken in set(folder.glob(f"{target}.*")) - known:
        print(f"{target} fails on {broken}")
        return False
    while True:
        done = run_fuzzer(fuzzer, target, folder, f"-max_total_time={seconds}",
                          f"-max_len={longest}", "-timeout=10", "-entropic_scale_per_exec_time=1",
                          corpus)
        if done.returncode:
            print(done.stderr[-6000:], f"{target} failed; keep its input in tests/fuzz/fixtures")
            return False
        (start, before), (end, after) = (map(int, found) for found in re.findall(
            r"#(\d+)\s+(?:INITED|DONE) +cov: (\d+)", done.stderr))
        print(f"{target}: {before} edges, then {after} after {end - start} inputs", flush=True)
        if end < 3 * start:
            seconds *= 2  # Reading the corpus took much of the round.
        elif after <= before:
            return True


def main(fuzzer: str, name: str, seconds: str, *targets: str) -> int:
    folder = Path(name).resolve()
    every = [f"read-{it}" for it in [*formats(), "any"]]
    every += ["keys", "card", "script", "filter", "edges", "notes", "paste", "dissect", "views"]
    if not (folder / "seeds").exists():
        sow(folder)
    return not all([fuzz(fuzzer, folder, target, int(seconds)) for target in targets or every])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
