import itertools
import signal

import pytest

from encoder.card import Trace
from program import parse_rows, run
from terminal import Terminal

# The program leaves a signal ignored, as a shell's background job or nohup has some.
for number in (signal.SIGINT, signal.SIGHUP):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, signal.SIG_DFL)


@pytest.fixture
def save(tmp_path):
    """Writes a trace, a text or bytes to a new file, and returns its path."""
    numbers = itertools.count()

    def save(content, name=None):
        content = content.text() if isinstance(content, Trace) else content
        path = tmp_path / (name or f"file{next(numbers)}")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path
    return save


@pytest.fixture
def show(save):
    """The rows of a trace, a text or a capture's bytes, with the keys of a key file's text."""
    def show(content, keys=None, *options):
        key_options = ["-k", save(keys)] if keys else []
        return parse_rows(run("show", "--json", *key_options, *options, save(content)))
    return show


@pytest.fixture
def terminal(tmp_path_factory):
    """Makes terminals of a given size. The folder's name is short, as a socket's must be."""
    made = []

    def terminal(*size):
        made.append(Terminal(tmp_path_factory.mktemp("tmux"), *size))
        return made[-1]
    yield terminal
    for each in made:
        each.close()
