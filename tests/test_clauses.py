"""docs/clauses.md names every check and checklist line of the tanker procedures, and no other."""

import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

import ullage

ROOT = Path(__file__).parents[1]
TANKER = ROOT / "src" / "ullage" / "procedures" / "tanker"
EDITIONS = {"R 80": "OIML R 80:1989", "R 80-1": "OIML R 80-1:2009"}
each_procedure = pytest.mark.parametrize("name", ["calibration", "verification"])


def named(name, editions=tuple(EDITIONS)):
    """The ids of checks, and of checklist lines, in a procedure's column."""
    page = (ROOT / "docs" / "clauses.md").read_text(encoding="utf-8")
    cells = ""
    for edition in editions:
        section = page.split(f"\n## {EDITIONS[edition]}\n")[1].split("\n## ")[0]
        head, *rows = (line.split("|") for line in section.splitlines() if line.startswith("|"))
        assert {len(row) for row in rows} == {len(head)}
        cells += "".join(row[head.index(f" {name.capitalize()} ")] for row in rows)
    found = re.findall(r"(☐ )?`([^`]+)`", cells)
    return {word for box, word in found if not box}, {word for box, word in found if box}


def made_in(name):
    """The id of each check that a procedure's source can make, whatever the job."""
    return {
        node.args[0].value
        for path in (TANKER / "rules.py", *(TANKER / name).glob("*.py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("Check", "Limit", "Requirement")
        and isinstance(node.args[0], ast.Constant)
    }


def checklist(name):
    return import_module(f"ullage.procedures.tanker.{name}.checklist").CHECKLIST


@each_procedure
def test_the_page_has_the_checks_that_exist(name):
    assert named(name)[0] == made_in(name)


@each_procedure
def test_the_page_has_the_checks_of_a_real_run(name):
    result = ullage.run(ROOT / "examples" / f"tanker-{name}" / "job.toml")
    assert {check.id for check in result.checks} - named(name)[0] == {"checklist"}


@each_procedure
@pytest.mark.parametrize("edition", EDITIONS)
def test_the_page_has_each_checklist_line_under_the_edition_that_it_cites(name, edition):
    assert named(name, [edition])[1] == {item.id for item in checklist(name) if f"{edition} " in item.clause}


def test_the_manual_has_every_check_of_a_verification():
    page = (ROOT / "docs" / "tanker-verification.md").read_text(encoding="utf-8")
    assert {name for name in made_in("verification") if f"`{name}`" not in page} == set()
