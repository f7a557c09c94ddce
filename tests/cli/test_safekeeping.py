"""Nothing of the user's is destroyed: inputs, old recordings, and captures that run unattended."""
import os
import resource
import signal
import subprocess
import time

import pytest

from isolation import PCSC_CLIENT
from program import PROGRAM, SAMPLES, run
from live import STATUS, Capture

FILES = {"keys.txt": "[ota]\nkic = 0001020304050607\n", "trace.txt": "> 80f2000c00\n< 9000\n",
         "step.html": "RST\n"}


def contents(folder) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(save, tmp_path):
    for name, text in FILES.items():
        save(text, name)
    (tmp_path / "link.txt").symlink_to("keys.txt")
    return tmp_path


@pytest.mark.parametrize("words", [
    "export -k keys.txt trace.txt -w keys.txt", "export -k link.txt trace.txt -w ./keys.txt",
    "export --redact trace.txt -w trace.txt", "export --redact - -w trace.txt",
    "export --script step.html trace.txt -w step.html",
    "check -k keys.txt trace.txt --junit keys.txt", "check - --junit trace.txt",
    "check --script step.html trace.txt --junit step.html",
    "live follow:trace.txt -w trace.txt --force", "live gsmtap:0 -k keys.txt -w keys.txt --force",
    "spy -k keys.txt -w keys.txt --force -- true", "spy -w trace.txt --force -- cat trace.txt"])
def test_an_input_is_never_the_output(folder, words):
    before = contents(folder)
    with open(folder / "trace.txt") as trace:
        done = subprocess.run([PROGRAM, *words.split()], cwd=folder, stdin=trace, timeout=60,
                              capture_output=True)
    assert done.returncode == 2 and b"this is the input" in done.stderr
    assert contents(folder) == before


def test_any_other_file_is_replaced(folder):
    run("export", "trace.txt", "-w", "keys.txt", cwd=folder)
    assert "80f2000c00" in (folder / "keys.txt").read_text()


def test_the_ui_does_not_save_over_a_key_file(folder, terminal):
    ui = terminal(200, 24).start("-k", folder / "keys.txt", folder / "trace.txt")
    ui.wait("STATUS")
    ui.send("s").send("a").wait("Save as")
    ui.send("C-u", str(folder / "keys.txt"), "Enter").wait("Replace it?")
    ui.send("y").wait("Not saved")
    assert (folder / "keys.txt").read_text() == FILES["keys.txt"]


@pytest.mark.parametrize("words, status", [
    ("spy -w trace.txt --force -- /no/such/program", 127), ("spy -w new -- /no/such/program", 127),
    ("spy -w trace.txt -- touch ran", 2), ("spy -w no/such/folder -- touch ran", 2),
    ("live gsmtap:99999 -w trace.txt --force", 2), ("live follow:keys.txt/x -w new", 2)])
def test_a_capture_that_does_not_start_touches_no_file(folder, words, status):
    before = contents(folder)
    run(*words.split(), cwd=folder, status=status)
    assert contents(folder) == before


def test_nor_does_one_whose_ui_cannot_start(folder, terminal):
    before = contents(folder)
    ui = terminal().start("live", "gsmtap:0", "-w", folder / "trace.txt", "--force",
                          before="env TERM=no-such-type")
    assert "is unknown here" in ui.wait("exit 2") and contents(folder) == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_export_that_is_interrupted_leaves_the_folder_as_it_was(folder, number):
    before = contents(folder)
    with subprocess.Popen([PROGRAM, "export", "-", "-w", "trace.txt"], cwd=folder,
                          stdin=subprocess.PIPE) as export:
        export.stdin.write((SAMPLES / "boot.pcapng").read_bytes())
        export.stdin.flush()
        while not list(folder.glob("trace.txt.*")) and export.poll() is None:
            time.sleep(0.01)
        export.send_signal(number)
        assert export.wait(20) == -number
    assert contents(folder) == before


def test_a_capture_under_nohup_outlasts_the_logout(tmp_path):
    with Capture("-w", tmp_path / "r",
                 preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) as capture:
        capture.process.send_signal(signal.SIGHUP)
        with pytest.raises(subprocess.TimeoutExpired):
            capture.process.wait(0.7)
        capture.send(STATUS)
        capture.end()
    assert run("show", "-e", "apdu.ins", tmp_path / "r").out == "f2\n"


@pytest.mark.parametrize("own, status", [(0, 2), (7, 7)])
def test_a_spy_that_cannot_record_fails_unless_its_program_does(tmp_path, own, status):
    """The limit on a file's size is set once the spy has made its ring."""
    command = [PROGRAM, "spy", "-w", tmp_path / "r", "--", "sh", "-c",
               f"echo; read line; {PCSC_CLIENT} 50 0; exit {own}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as spy:
        spy.stdout.readline()
        resource.prlimit(spy.pid, resource.RLIMIT_FSIZE, (1000, 1000))
        assert b"the recording ends here" in spy.communicate(b"\n", 60)[1]
    assert spy.returncode == status and os.listdir(tmp_path) == ["r"]
