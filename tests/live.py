"""Drives a live capture."""
import json
import signal
import socket
import subprocess

from encoder import captures as c
from encoder.card import raw
from program import PROGRAM, Rows

STATUS = c.gsmtap(raw("80f2000c009000"))


class Capture:
    """`apduscope live` on a free port of the loopback interface."""

    def __init__(self, *options, port=0, program=PROGRAM, **popen):
        self.process = subprocess.Popen([program, "live", f"gsmtap:{port}", "--json", *options],
                                        stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0,
                                        **popen)
        self.port = int(self.process.stderr.readline().split()[-1])
        self.sender = socket.socket(type=socket.SOCK_DGRAM)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
        self.sender.close()

    def send(self, *messages):
        for message in messages:
            self.sender.sendto(message, ("127.0.0.1", self.port))

    def play(self, trace):
        self.send(*(message for _, message in c.messages(trace)))

    def row(self):
        return json.loads(self.process.stdout.readline())

    def end(self, number=signal.SIGINT, status=0):
        """A row that came twice, because the machine was slow between its frames, counts once."""
        if number:
            self.process.send_signal(number)
        out, self.errors = self.process.communicate(timeout=60)
        assert self.process.returncode == status, self.errors
        rows = {row["n"]: row for row in map(json.loads, out.splitlines())}
        return Rows({k: v for k, v in row.items() if k != "amends"} for row in rows.values())
