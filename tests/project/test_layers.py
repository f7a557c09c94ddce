"""scripts/check-layers, on this tree and on small ones that break its rules."""
import subprocess

import pytest

from program import ROOT


def check(tree):
    return subprocess.run([ROOT / "scripts/check-layers", tree], capture_output=True, text=True)


def plant(tree, includes):
    for number, (folder, included) in enumerate(includes):
        (tree / folder).mkdir(parents=True, exist_ok=True)
        (tree / folder / f"file{number}.c").write_text(f'#include "{included}/any.h"\n')
    return tree


def test_this_tree_passes():
    assert (check(ROOT).returncode, check(ROOT).stderr) == (0, "")


@pytest.mark.parametrize("circle", [
    ["dissectors/sms", "dissectors/ota"], ["capture", "capture/usb"],
    ["dissectors/toolkit", "dissectors/bip", "dissectors/script"],
    ["judges/card", "judges/sender"]])
def test_a_circle_fails_and_is_named(tmp_path, circle):
    assert check(plant(tmp_path, zip(circle, circle[1:]))).returncode == 0
    done = check(plant(tmp_path / "closed", zip(circle, [*circle[1:], circle[0]])))
    assert done.returncode == 1 and all(folder in done.stderr for folder in circle)


@pytest.mark.parametrize("folder, included", [("dissectors/ota", "judges/card"),
                                              ("judges/card", "analysis"), ("decode", "keys")])
def test_an_include_against_the_layers_fails(tmp_path, folder, included):
    assert check(plant(tmp_path, [(folder, included)])).returncode == 1
