"""Every command that writes, with a full disk, with Ctrl-C, and with an output that is closed, full or not Unicode.

A file must be whole or absent, and there must be no traceback. Usage: python benchmarks/writing.py [WORD...]
"""

import os
import resource
import shlex
import shutil
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

from grown import EXAMPLES
from ullage.cli import main

AT = "--register lab.db"
COMMANDS = (
    "run job/job.toml --out o",
    "new tank-liquid o",
    "inspect table.csv --out o",
    "gauge table.csv --log dips.csv --out o.csv",
    "correct --product refined --density '845 kg/m3' --log dips.csv --out o.csv",
    "deliver new o",
    "deliver document --system tanker --out o",
    "deliver replay 1 --system tanker --out o",
    f"register show EXAMPLE-1 --out o {AT}",
    f"register backup o.db {AT}",
    f"register export o {AT}",
    f"register checkpoint o.json {AT}",
    f"register key o.pem --name Laboratory --by technician {AT}",
    "register enter o.toml --template",
    "validate --out o",
    "gauge --help",
)
SETTING_UP = (
    f"run job/job.toml --out first --by technician {AT}",
    "deliver new tanker",
    "deliver seal --system tanker --reason First",
    "deliver --system tanker --simulate --speed 0 --compartment '1=600 L'",
)


def text_stream(descriptor):
    return os.fdopen(descriptor, "w", buffering=1, encoding="utf-8")


def full_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))


def control_c():
    def interrupt(_):
        raise KeyboardInterrupt

    os.fsync = interrupt


def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    sys.stdout = text_stream(writer)


def full_output():
    sys.stdout = text_stream(os.open("/dev/full", os.O_WRONLY))


def no_output():
    sys.stdout = None


def thai_code_page():
    sys.stdout.reconfigure(encoding="cp874", errors="strict")


# Each trouble, the statuses that may follow it, and whether the files are then written.
TROUBLES = {
    full_disk: ((2,), False),
    control_c: ((130,), False),
    closed_pipe: ((141,), True),
    full_output: ((2,), True),
    no_output: ((0, 1), True),
    thai_code_page: ((0, 1), True),
}


def ending(command, folder, trouble=lambda: None):
    """The status and the complaints of the command, in a process of its own."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        os.chdir(folder)
        sys.stdout, sys.stderr = text_stream(os.open(os.devnull, os.O_WRONLY)), text_stream(writer)
        warnings.filterwarnings("ignore", category=EncodingWarning)
        warnings.filterwarnings("always", category=EncodingWarning, module="ullage")
        trouble()
        try:
            main(shlex.split(command), "ullage")
        except SystemExit as end:
            os._exit(end.code or 0)
        except BaseException as error:
            os.write(2, f"Traceback: {error!r}".encode())
            os._exit(99)
    os.close(writer)
    with os.fdopen(reader, encoding="utf-8") as errors:
        complaints = errors.read()
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), complaints


def new_files(folder, before):
    return {name for path in folder.rglob("*") if not (before / (name := path.relative_to(folder))).exists()}


def misses(command, home):
    def tried(trouble):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(shutil.copytree(home, Path(scratch, "copy")))
            return *ending(command, folder, trouble), new_files(folder, home)

    _, _, whole = tried(lambda: None)
    for trouble, (statuses, writes) in TROUBLES.items():
        status, complaints, files = tried(trouble)
        unharmed = status in (0, 1, 130) and files == whole and not writes  # the trouble came too late
        as_meant = status in statuses and files == (whole if writes else set())
        if not (unharmed or as_meant) or "Traceback" in complaints or "Warning" in complaints:
            yield f"{trouble.__name__}: status {status}, left {sorted(map(str, files))}: {complaints[-300:]}"


def check_all(words, home):
    shutil.copytree(EXAMPLES / "tank-liquid", home / "job")
    shutil.copy(EXAMPLES / "delivery" / "table-1.csv", home / "table.csv")
    (home / "dips.csv").write_text("level (mm),volume (L),temperature (°C)\n" + "500,900,20\n" * 50, encoding="utf-8")
    for command in SETTING_UP:
        if (ended := ending(command, home))[0] not in (0, 1):
            raise SystemExit(f"{command}: {ended}")
    missed = False
    for command in COMMANDS:
        if not words or any(word in command for word in words):
            found = list(misses(command, home))
            missed |= bool(found)
            print(f"{'MISS' if found else 'ok':<5}{command}", *found, sep="\n       ", flush=True)
    return missed


if __name__ == "__main__":
    for module in ("cli.register", "cli.deliver", "documents.bundle", "register.recording", "register.store"):
        import_module(f"ullage.{module}")  # once, and not in each child
    with tempfile.TemporaryDirectory() as work, tempfile.TemporaryDirectory() as keys:
        os.environ["XDG_CONFIG_HOME"] = keys
        sys.exit(check_all(sys.argv[1:], Path(work)))
