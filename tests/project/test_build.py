"""What the Makefile promises about packages and installing."""
import os
import shutil
import subprocess
import sys

import pytest

from isolation import PCSC_CLIENT
from program import RELEASE, ROOT, SAMPLES


def packages(tmp_path, action, *programs, user="0"):
    """Runs the script on a PATH where no library is found and apt only writes down its calls."""
    for name in ["cat", "env", "cc"]:
        (tmp_path / name).symlink_to(shutil.which(name))
    scripts = {"id": f"echo {user}", "pkg-config": '[ "$2" != inih ]',
               **{name: f'echo "{name} $*" >>{tmp_path}/calls' for name in programs}}
    for name, body in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    done = subprocess.run([ROOT / "scripts/packages", action, "build"], env={"PATH": tmp_path},
                          capture_output=True, text=True)
    calls = tmp_path / "calls"
    return done, calls.read_text() if calls.exists() else ""


def test_checking_names_the_package_and_installs_nothing(tmp_path):
    done, calls = packages(tmp_path, "check", "apt-get")
    assert done.returncode == 1 and "libinih-dev" in done.stderr and not calls


def test_root_installs_without_sudo(tmp_path):
    done, calls = packages(tmp_path, "install", "apt-get", "sudo")
    assert "Installing with apt:" in done.stdout and "libinih-dev" in done.stdout
    assert "libinih-dev" in calls and "sudo" not in calls


def test_others_use_sudo(tmp_path):
    _, calls = packages(tmp_path, "install", "apt-get", "sudo", user="1000")
    assert calls and all(line.startswith("sudo ") for line in calls.splitlines())


def test_without_apt_the_needs_are_listed(tmp_path):
    done, _ = packages(tmp_path, "install")
    assert done.returncode == 1 and "libinih-dev" in done.stderr and "equivalents" in done.stderr


def test_install_honours_prefix_and_destdir(tmp_path):
    def make(target):
        subprocess.run(["make", "-s", "-o", "all", target, f"DESTDIR={tmp_path}", "PREFIX=/opt/a"],
                       cwd=ROOT, check=True, env={**os.environ, "MAKEFLAGS": ""})

    make("install")
    listing = subprocess.check_output([tmp_path / "opt/a/bin/apduscope", SAMPLES / "demo.pcapng"])
    assert b"EF.IMSI 001010123456789" in listing
    spied = subprocess.check_output([tmp_path / "opt/a/bin/apduscope", "spy", "ldd", PCSC_CLIENT])
    assert f"{tmp_path}/opt/a/bin/../lib/apduscope/libpcsclite.so.1".encode() in spied
    page = subprocess.run(["man", "--warnings", "-l",
                           tmp_path / "opt/a/share/man/man1/apduscope.1"],
                          capture_output=True, text=True, env={**os.environ, "MANWIDTH": "100"})
    assert not page.stderr and "/opt/a/share/apduscope/samples" in page.stdout
    assert "export [OPTION...] FILE -w OUT" in page.stdout and "--script TEST.scr\n" in page.stdout
    make("uninstall")
    assert not [path for path in tmp_path.rglob("*") if not path.is_dir()]


@pytest.mark.parametrize("folders, prefix, wanted", [
    ("Extcap path:   \t/usr/lib/a/extcap", "/usr/local", "/usr/lib/a/extcap"),
    ("Personal Extcap path:\t/home/u/.local/lib/wireshark/extcap\n"
     "Global Extcap path:\t/usr/libexec/wireshark/extcap", "/usr", "/usr/libexec/wireshark/extcap"),
    ("Personal Extcap path:\t/home/u/.local/lib/x/extcap", "/home/u",
     "/home/u/.local/lib/x/extcap"),
    ("", "/home/u/.local", "/home/u/.local/lib/wireshark/extcap")])
def test_the_extcap_link_goes_where_wireshark_says(tmp_path, folders, prefix, wanted):
    (tmp_path / "tshark").write_text(f"#!/bin/sh\necho '{folders}'\n")
    (tmp_path / "tshark").chmod(0o755)
    plan = subprocess.check_output(
        ["make", "-n", "uninstall", f"PREFIX={prefix}"], cwd=ROOT, text=True,
        env={**os.environ, "MAKEFLAGS": "", "PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert f'"{wanted}/apduscope"' in plan


def test_the_seat_gets_the_sniffer_where_there_is_no_group_plugdev():
    lines = (ROOT / "packaging/70-apduscope.rules").read_text().splitlines()
    seat, group = (line for line in lines if line and not line.startswith("#"))
    assert 'TAG+="uaccess"' in seat and "GROUP" not in seat and 'GROUP="plugdev"' in group
    assert seat.split(", MODE")[0] == group.split(", GROUP")[0]


def test_the_fuzzer_keeps_what_it_finds_out_of_the_sources(tmp_path):
    fuzzer = tmp_path / "fuzzer"
    fuzzer.write_text(f'#!/bin/sh\necho "$1" >>{tmp_path}/calls\n'
                      'printf "#1 INITED cov: 1\\n#9 DONE cov: 1" >&2\n')
    fuzzer.chmod(0o755)
    (tmp_path / "seeds").mkdir()
    subprocess.run([sys.executable, ROOT / "tests/fuzz/run.py", fuzzer, tmp_path, "1", "filter"],
                   check=True, capture_output=True)
    assert (tmp_path / "calls").read_text() == f"-artifact_prefix={tmp_path}/filter.\n" * 2
    assert not list(ROOT.glob("crash-*"))


@pytest.mark.parametrize("shell", ["bash", "zsh"])
def test_completion(terminal, tmp_path, shell):
    (tmp_path / "_apduscope").symlink_to(ROOT / "packaging/completion.zsh")
    (tmp_path / "apduscope").symlink_to(RELEASE)
    (tmp_path / "trace.txt").touch()
    start = {"bash": f"source {ROOT}/packaging/completion.bash",
             "zsh": "fpath+=$PWD; autoload compinit; compinit -u -D"}[shell]
    screen = terminal(120, 30)
    screen.tmux("new-session", "-d", "-x", "120", "-y", "30", "-c", str(tmp_path),
                "bash --norc" if shell == "bash" else "zsh -f")
    screen.send(f"PATH=$PWD:$PATH; {start}; clear; echo re''ady", "Enter")
    screen.wait("ready")
    for typed, rest in [("exp", "ort"), ("export --red", "act"), ("show -e ef.ims", "i"),
                        ("show tra", "ce.txt"),
                        ("check --ignore atr.che", "cksum"), ("show --format pys", "im"),
                        ("decode --as env", "elope"),
                        ("live simt", "race2")]:
        screen.send("C-u", f"apduscope {typed}", "Tab")
        screen.wait(f"apduscope {typed}{rest}")
