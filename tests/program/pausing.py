"""Holds a run still at a chosen system call, so that a test can act meanwhile."""
import os
import signal
import subprocess
from contextlib import contextmanager
from typing import Iterator

from helpers import ZOOMLINE


@contextmanager
def paused(call: str, *arguments: object) -> Iterator["subprocess.Popen[str]"]:
    """`call` is as strace has it, such as "fsync:when=1". The run leads a process group."""
    command = ["strace", "-e", f"trace={call.split(':')[0]}", "-e", f"inject={call}:signal=STOP",
               ZOOMLINE, *arguments]
    with subprocess.Popen([str(word) for word in command], stderr=subprocess.PIPE, text=True,
                          start_new_session=True) as process:
        assert process.stderr and any("stopped by SIGSTOP" in text for text in process.stderr)
        try:
            yield process
        finally:
            os.killpg(process.pid, signal.SIGCONT)
            process.stderr.read()
