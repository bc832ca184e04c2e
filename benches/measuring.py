"""Runs a command, and measures its time and memory."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target"))

Command = list[str | Path]


@dataclass
class Run:
    seconds: float
    processor_seconds: float
    megabytes: float
    output: str
    status: int
    timed_out: bool


def measure(command: Command, timeout: float) -> Run:
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        started = time.monotonic()
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, start_new_session=True)
        alarm = threading.Timer(timeout, os.killpg, [child.pid, signal.SIGKILL])
        alarm.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except KeyboardInterrupt:
            os.killpg(child.pid, signal.SIGKILL)
            raise
        finally:
            alarm.cancel()
        seconds = time.monotonic() - started
        output.seek(0)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(seconds, usage.ru_utime + usage.ru_stime, megabytes, output.read(), status, seconds >= timeout)
