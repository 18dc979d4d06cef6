"""The commands and the Python that the manual shows are run, page by page, beside a copy of the examples.

A server, or a command on a user's own files, is only parsed. A file under examples/ or out/ is never a user's own.
"""

import ast
import contextlib
import re
import shutil
import tomllib
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from manual import PAGES, ROOT, blocks, lines_of, name_of, prose, ullage_words
from ullage.cli import main

OURS = ("examples/", "out/")
MAKERS = ("new", "schema", "deliver new", "register key")  # their argument is a file that they write
# The parameters that name a register or a key which the command makes if there is none.
MADE = {"run": ["place"], "register settings": ["place"], "register enter": ["place"], "deliver seal": ["path"]}
# What a page says that its commands print.
PROMISED = {
    "docs/guides/tank-calibrator.md": ("52966", "27485", "PASSED AS FAR AS ASSESSED", "NOT A CALIBRATION"),
    "docs/guides/terminal.md": ("swapped", "Change in standard volume"),
    "docs/guides/laboratory.md": ("VL-00001", "expired", "Moved by more than U"),
    "docs/guides/inspector.md": ("plates.pdf", "NOT VERIFIED", "exactly the stored ticket 1"),
}


def parsed(words):
    """The name and the parameters of the command that the words call. Wrong ones raise click's error."""
    names, command = [], main
    while isinstance(command, click.Group) and words and not words[0].startswith("-"):
        names.append(words[0])
        _, command, words = command.resolve_command(click.Context(command), words)
    try:
        return " ".join(names), command.make_context("ullage", list(words)).params
    except click.exceptions.Exit:  # --help or --version
        return " ".join(names), {}


def needs_a_server(name, params):
    live = name == "deliver" and not params.get("simulate")
    return live or name.startswith(("serve", "deliver simulator")) or "://" in str(params)


def missing_files(name, params):
    """The files that a command reads, and that are not there."""
    written = {"out", *MADE.get(name, ())}
    if name in MAKERS or params.get("template"):
        written |= set(params) - {"place"}
    read = [value for key, value in params.items() if key not in written and (key == "place" or _is_path(value))]
    paths = [Path(one) for value in read if value for one in (value if isinstance(value, tuple) else (value,))]
    return [path.as_posix() for path in paths if not path.exists()]


def _is_path(value):
    first = value[0] if isinstance(value, tuple) and value else value
    return isinstance(first, Path) or (isinstance(first, str) and first.endswith((".png", ".pem")))


def run_block(block):
    """What its commands print. After one that cannot run, a register lacks that record, so is left alone."""
    printed = []
    for line in filter(ullage_words, lines_of(block)):
        printed.append(run_line(line, register_behind=None in printed))
    return "".join(filter(None, printed))


def run_line(line, register_behind=False):
    """What a command prints; None if it cannot run here."""
    words = ullage_words(line)
    name, params = parsed(words)
    missing = missing_files(name, params)
    assert not [path for path in missing if path.startswith(OURS)], line
    if missing or needs_a_server(name, params) or "~" in line or (register_behind and params.get("place")):
        return None
    if name == "deliver" and "--speed" not in words:
        words += ["--speed", "100000"]
    blank = name == "new" or params.get("template")  # a form is the user's own file, to be filled in
    with contextlib.chdir(_empty_folder() if blank else "."):
        ran = CliRunner().invoke(main, words)
    assert ran.exit_code == (1 if "exit 1" in line else 0), f"{line}\n{ran.output}"
    return ran.output


def _empty_folder():
    shutil.rmtree("blank", ignore_errors=True)
    Path("blank").mkdir()
    return "blank"


def run_python(text, namespace):
    """Run a block, unless it needs a server or a user's own file."""
    tree = ast.parse(text)
    files = re.findall(r'"([\w/.-]+\.(?:toml|csv|xlsx?|db))"', text)
    if "://" not in text and all(name.startswith(OURS) or Path(name).exists() for name in files):
        exec(compile(tree, "manual", "exec"), namespace)


def runnable(page):
    found = list(blocks(page))
    python = any(block.language == "python" for block in found) and page.name != "architecture.md"
    return python or any(ullage_words(line) for block in found for line in lines_of(block))


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=name_of)
def test_what_a_page_shows_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for name in ("XDG_CONFIG_HOME", "APPDATA", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    printed, namespace = "", {}
    for block in blocks(page):
        if block.language == "python":
            run_python(block.text, namespace)
        printed += run_block(block)
    assert [words for words in PROMISED.get(name_of(page), ()) if words not in printed] == []


@pytest.mark.parametrize(
    "line",
    ["ullage rum job.toml", "ullage serve --prot 1", "ullage run examples/none.toml", "ullage correct --product crude"],
)
def test_a_wrong_command_would_be_noticed(line):
    with pytest.raises((click.UsageError, AssertionError)):
        run_line(line)


def test_commands_in_sentences_have_their_flags():
    wrong = []
    for page in PAGES:
        for span in re.findall(r"`ullage ([^`]+)`", prose(page)):
            command, words = main, span.split()
            while isinstance(command, click.Group) and (inner := words and command.get_command(None, words[0])):
                command, words = inner, words[1:]
            known = {"--help", *(flag for one in command.params for flag in (*one.opts, *one.secondary_opts))}
            wrong += [f"{name_of(page)}: {span}" for flag in re.findall(r"--[\w-]+", span) if flag not in known]
    assert wrong == []


def test_make_targets_extras_and_scripts_exist():
    text = "\n".join(line for page in PAGES for block in blocks(page) for line in lines_of(block))
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    assert {"demo"} <= set(re.findall(r"^make ([\w-]+)", text, re.MULTILINE)) <= set(targets)
    named = re.findall(r"pip install .*?\[([\w,]+)\]", text)
    assert {"signing"} <= {extra for group in named for extra in group.split(",")} <= set(extras)
    scripts = re.findall(r"python ((?:examples|benchmarks|fuzz)/[\w/]+\.py)", text)
    assert scripts
    assert [script for script in scripts if not (ROOT / script).exists()] == []
