"""Running the real command under a cap on its address space and its time. Needs POSIX."""

import os
import resource
import subprocess
import tempfile
import time
from typing import NamedTuple

from measure import ULLAGE

CAP = 3 * 10**9


class Ending(NamedTuple):
    status: int
    seconds: float  # of the processor, which other work on the machine hardly changes
    megabytes: float
    message: str


def capped(*arguments, patience=120):
    """How the command ended. It is killed after `patience` seconds of work, or five times that of waiting."""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (patience, patience))

    with tempfile.TemporaryFile() as errors:
        command = [ULLAGE, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors, preexec_fn=cap)
        deadline = time.monotonic() + 5 * patience
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            if time.monotonic() > deadline:
                process.kill()
            time.sleep(0.02)
        process.returncode, usage = os.waitstatus_to_exitcode(ended[1]), ended[2]
        errors.seek(0)
        message = " ".join(errors.read(2000).decode(errors="replace").split())
    return Ending(process.returncode, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, message)
