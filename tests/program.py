"""Runs the built program, and looks into what it printed."""
import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("APDUSCOPE", str(ROOT / "build/sanitized/apduscope"))
RELEASE = str(ROOT / "build/apduscope")
SAMPLES = ROOT / "samples"

# A sanitizer's report must not pass for one of the program's own exit statuses.
os.environ["ASAN_OPTIONS"] = os.environ["UBSAN_OPTIONS"] = "exitcode=99"
os.environ.pop("NO_COLOR", None)
os.environ["APDUSCOPE_ATR_LIST"] = os.devnull


def run(*arguments, status=0, stdin=b"", **options):
    done = subprocess.run([PROGRAM, *map(str, arguments)], input=stdin, capture_output=True,
                          timeout=120, **options)
    allowed = status if isinstance(status, tuple) else (status,)
    assert done.returncode in allowed, done.stderr.decode(errors="replace")
    done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode()
    return done


def walk(nodes):
    for node in nodes:
        yield node
        yield from walk(node.get("children", []))


class Rows(list):
    """The rows of `show --json`. Indexing by a field's name gives all its values in order."""

    warnings = ""

    def __getitem__(self, key):
        if not isinstance(key, str):
            return super().__getitem__(key)
        if key in ("finding", "severity", "message"):
            member = {"finding": "rule", "message": "text"}.get(key, key)
            return [finding[member] for row in self for finding in row["findings"]]
        if key in ("n", "time", "tap", "frames", "summary", "outcome"):
            return [row[key] for row in self]
        return [node.get("value") for node in self.nodes(key)]

    def nodes(self, field):
        return [node for row in self for node in walk(row.get("tree", []))
                if node["field"] == field]

    def fields(self):
        return {node["field"] for row in self for node in walk(row.get("tree", []))}

    def texts(self, field):
        return [node.get("short", node["text"]) for node in self.nodes(field)]

    def row(self, index):
        return Rows([super().__getitem__(index)])


def parse_rows(done):
    rows = Rows(json.loads(line) for line in done.stdout.splitlines())
    rows.warnings = done.err
    return rows


def tshark(path, *fields, options=()):
    arguments = [word for field in fields for word in ("-e", field)]
    done = subprocess.run(["tshark", "-r", str(path), "-T", "fields", *options, *arguments],
                          capture_output=True, text=True, check=True)
    return [line.split("\t") for line in done.stdout.splitlines()]
