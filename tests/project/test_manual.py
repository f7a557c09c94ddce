"""The manual's commands print what it says they do, and its links lead somewhere."""
import os
import re
import subprocess
from pathlib import Path

import pytest

from program import PROGRAM, ROOT, SAMPLES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITHOUT_OUTPUT = {"architecture", "install", "performance", "rules", "sources", "ui"}


def examples_of(page):
    """Each command after a dollar sign, with the lines up to the next or to the block's end."""
    return re.findall(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", page.read_text(), re.M)


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.name)
def test_its_commands(page, tmp_path):
    (tmp_path / "samples").symlink_to(SAMPLES)
    path = f"{Path(PROGRAM).resolve().parent}:{os.environ['PATH']}"
    examples = examples_of(page)
    assert bool(examples) == (page.stem not in WITHOUT_OUTPUT)
    for command, shown in examples:
        done = subprocess.run(["bash", "-c", command], cwd=tmp_path, text=True,
                              env={**os.environ, "PATH": path},
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert done.stdout.split() == shown.split(), command


@pytest.mark.parametrize("page", [*PAGES, SAMPLES / "README.md"], ids=lambda it: it.name)
def test_its_links(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / name if name else page
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-")
                                        for it in headings], (name, anchor)
