"""Installs as users do, and tries the result away from the checkout (`make test-install`)."""
import os
import subprocess
import tarfile

import pytest

from isolation import is_allowed, with_cards
from program import ROOT

ENVIRONMENT = {**os.environ, "MAKEFLAGS": ""}


def output(*words, cwd=None) -> str:
    return subprocess.check_output(list(map(str, words)), cwd=cwd, env=ENVIRONMENT, text=True)


def assert_works(prefix, monkeypatch):
    program = prefix / "bin/apduscope"
    monkeypatch.chdir(prefix / "share/apduscope/samples")
    assert 'verified > SELECT x3, UPDATE BINARY EF.SPN "Test Net"' in output(
        program, "-k", "keys.ini", "demo.pcapng")
    client = ["opensc-tool", "-r", "0", "-c", "default", "-s", "00A4000C022FE2"]
    assert f"{prefix}/bin/../lib/apduscope/" in output(program, "spy", "ldd", program)
    if is_allowed():
        assert b"EF.ICCID" in with_cards(program, "spy", "--list", "--", *client).stderr
    link, = prefix.parent.rglob("extcap/apduscope")
    assert "simtrace2" in output(link, "--extcap-interfaces")


def test_from_the_package(tmp_path, monkeypatch):
    output("make", "deb", cwd=ROOT)
    package, = (ROOT / "build").glob("*.deb")
    assert "libpcsclite1" in output("dpkg-deb", "--field", package, "Depends")
    dpkg = ["dpkg", f"--root={tmp_path}", "--force-depends", "--force-not-root", "--force-bad-path",
            "--log=/dev/null"]
    (tmp_path / "var/lib/dpkg").mkdir(parents=True)
    output(*dpkg, "--install", package)
    assert_works(tmp_path / "usr", monkeypatch)
    monkeypatch.chdir(tmp_path)
    output(*dpkg, "--purge", "apduscope")
    assert not (tmp_path / "usr").exists() and not (tmp_path / "lib").exists()


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_from_a_clone(tmp_path, monkeypatch):
    clone, prefix = tmp_path / "clone", tmp_path / "home/local"
    output("git", "clone", "--quiet", ROOT.as_uri(), clone)
    output("make", f"-j{os.cpu_count()}", "install", "dist", f"PREFIX={prefix}", cwd=clone)
    with tarfile.open(*(clone / "build").glob("*.tar.gz")) as archive:
        packed = [member.name.split("/", 1)[1] for member in archive if member.isfile()]
    assert sorted(packed) == sorted(output("git", "ls-files", cwd=clone).split())
    clone.rename(tmp_path / "gone")
    assert_works(prefix, monkeypatch)
