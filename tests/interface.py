"""Lists what a build offers to scripts, one fact a line.

    interface.py PROGRAM > tests/project/released/COMMIT/interface.txt
"""
import json
import re
import subprocess
import sys
from collections.abc import Iterator

from program import SAMPLES

KEYS = ["-k", SAMPLES / "keys.ini"]
JSON_RUNS = {
    "show": [*KEYS, "-x", SAMPLES / "demo.pcapng"],
    "decode": ["3b9796801fc78031e073fe211bbf"],
    "check": [*KEYS, "--script", SAMPLES / "counter.scr", SAMPLES / "counter-fail.txt"],
    "diff": [*KEYS, SAMPLES / "counter-pass.txt", SAMPLES / "counter-fail.txt"],
    "card": [*KEYS, SAMPLES / "demo.pcapng"],
    "stats": [*KEYS, SAMPLES / "demo.pcapng"],
    "fields": [],
    "rules": [],
}


def members(value: object, path: str) -> Iterator[str]:
    """The path of each member of some JSON, where a node's children count as the node."""
    if isinstance(value, list):
        for item in value:
            yield from members(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from members(item, path if key == "children" else f"{path}.{key}")


def offered(program: str) -> set[str]:
    def said(*words: object) -> str:
        return subprocess.run([program, *map(str, words)], stdout=subprocess.PIPE, text=True,
                              stderr=subprocess.STDOUT, stdin=subprocess.DEVNULL).stdout

    def objects(command: str) -> list[dict]:
        lines = said(command, "--json", *JSON_RUNS[command]).splitlines()
        return [json.loads(line) for line in lines if line.startswith("{")]

    def section(text: str, title: str) -> str:
        return text.split(f"\n{title}:\n")[1].split("\n\n")[0]

    def choices(complaint: str, start: str) -> list[str]:
        return [it.removeprefix("and ").split()[0]
                for it in re.split(", | or ", complaint.split(start)[1].splitlines()[0])]

    demo = SAMPLES / "demo.pcapng"
    commands = re.findall(r"^  (\w+)", section(said("--help"), "Commands"), re.M)
    facts = {f"command {it}" for it in commands}
    for command in [[], *([it] for it in commands)]:
        for short, name, value in re.findall(r"^  (?:(-\w), |    )(--[-\w]+)( [A-Z]+)?",
                                             section(said(*command, "--help"), "Options"), re.M):
            facts |= {f"flag {''.join(command) or '-'} {it}{' VALUE' * bool(value)}"
                      for it in (short, name) if it}
    facts |= {f"format {it}" for it in choices(said("show", "--format", "?", demo), "one of: ")}
    facts |= {f"kind {it}" for it in choices(said("decode", "--as", "?", "00"), " takes ")}
    facts |= {f"export {it}" for it in choices(said("export", demo, "-w", "a.?"), " end in ")}
    facts |= {f"source {it}" for it in re.findall(r"^  (\w+)[:\[]", said("live", "--help"), re.M)}
    facts |= {f"field {it['name']} {it['type']}" for it in objects("fields")}
    facts |= {f"rule {it['rule']}" for it in objects("rules")}
    return facts | {f"json {it}" for name in JSON_RUNS for it in members(objects(name), name)}


if __name__ == "__main__":
    print(*sorted(offered(sys.argv[1])), sep="\n")
