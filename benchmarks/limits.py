"""The real command on input past each limit and just under it, with 3 GB of address space.

Usage: python benchmarks/limits.py [WORD...], where a word chooses the cases whose names hold it. Times are multiples
of the tank-liquid example with its documents.
"""

import os
import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path

from capped import capped
from grown import EXAMPLES, GROWTH, grown, litres, repeat_rows, write_sheet

REFUSED, DONE = (2,), (0, 1)
LONGEST_REFUSAL, LONGEST_WORK = 10, 40
LARGEST = {
    "tank-liquid": 5000,
    "tank-geometry": 99_000,
    "tank-fit": 20_000,
    "tanker-calibration": 50,
    "tanker-verification": 50,
    "delivery": 64_000,
    "gravimetric": 2000,
    "volumetric": 20_000,
    "waterdraw": 2000,
    "meter-proving": 1000,
    "thermometer": 100,
    "pressure-gauge": 100,
}
WITH_SHEET = [name for name in GROWTH if name != "tank-geometry"]
OFFICE = "http://schemas.openxmlformats.org"
LIQUID = ("--product", "refined", "--density", "845 kg/m3")
TABLE = EXAMPLES / "delivery" / "table-1.csv"


def xlsx(path, pieces):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        sheets = '<sheets><sheet name="A" sheetId="1" r:id="a"/></sheets>'
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{OFFICE}">{sheets}</workbook>')
        link = f'<Relationship Id="a" Type="{OFFICE}/officeDocument/2006/relationships/worksheet" Target="a.xml"/>'
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{link}</Relationships>")
        with book.open("xl/a.xml", "w", force_zip64=True) as sheet:
            for piece in ("<worksheet><sheetData>", *pieces, "</sheetData></worksheet>"):
                sheet.write(piece.encode())


def ods(path):
    cell = '<table:table-cell table:number-columns-repeated="16384" office:value-type="float" office:value="1"/>'
    row = f'<table:table-row table:number-rows-repeated="1000000000">{cell}</table:table-row>'
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("content.xml", f'<office:body><table:table table:name="A">{row}</table:table></office:body>')


def repeated(path, start, piece, times):
    with path.open("w", encoding="utf-8") as file:
        file.write(start)
        file.writelines(piece * (times // 100) for _ in range(100))


def bad_files(folder):
    """Files that no reader should take, by name."""
    xlsx(folder / "gigabytes.xlsx", [" " * 10**6] * 2000)
    xlsx(folder / "sparse.xlsx", ['<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'])
    xlsx(folder / "nested.xlsx", ["<a>" * 10**5] * 190)
    ods(folder / "repeats.ods")
    heading = "level (mm),volume (L)\n"
    repeated(folder / "one-line.csv", "", "1,", 14_000_000)
    repeated(folder / "one-cell.csv", heading + '1,"', "9", 28_000_000)
    repeated(folder / "five-million.csv", heading, "x,y\n", 5_000_000)
    (folder / "not-finite.csv").write_text(heading + "nan,nan\ninf,inf\n-inf,1e999\n", encoding="utf-8")
    (folder / "folder.csv").mkdir()
    os.mkfifo(folder / "pipe.csv")
    return [*sorted(folder.iterdir()), Path("/dev/zero")]


def naming(procedure, path, folder):
    """The command for a job whose sheet is that file."""
    job = grown(procedure, folder)
    first = {"tanker-calibration": "compartment-1.csv", "tanker-verification": "deliveries-1.csv"}.get(procedure)
    if first:
        job.write_text(job.read_text("utf-8").replace(first, str(path)), encoding="utf-8")
    return "run", job if first else grown(procedure, folder, readings=str(path))


def running(procedure, count, folder, *options, **keys):
    return "run", grown(procedure, folder, count, **keys), "--out", folder / "out", *options


def compartment_rows(procedure, name, count, folder):
    command = running(procedure, None, folder)
    repeat_rows(folder / name, count)
    return command


def with_table(count, folder, command, *options):
    levels = (2500 * index / count for index in range(count))
    write_sheet(folder / "table.csv", "level (mm),volume (L)", ((f"{h:.4f}", f"{litres(h):.5f}") for h in levels))
    return command, folder / "table.csv", *options


def with_text(text, folder, *command):
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return *command, folder / "job.toml"


def unreadable(paths):
    for path in paths:
        for name in WITH_SHEET:
            yield f"{path.name} in {name}", partial(naming, name, path)
        yield f"{path.name} as a job", lambda _, p=path: ("run", p)
        yield f"{path.name} in inspect", lambda _, p=path: ("inspect", p)
        yield f"{path.name} in gauge", lambda _, p=path: ("gauge", p, "--level", "1 mm")
        if path.stem not in ("five-million", "not-finite"):  # a log has any length, and its bad rows are marked
            for command in (("gauge", TABLE), ("correct", *LIQUID)):
                yield (
                    f"{path.name} in {command[0]} --log",
                    lambda f, c=command, p=path: (*c, "--log", p, "--out", f / "o"),
                )
        yield f"{path.name} in verify", lambda _, p=path: ("verify", p)
        yield f"{path.name} in register enter", lambda f, p=path: ("register", "enter", p, "--register", f / "r.db")


def too_large():
    for name in ("tank-liquid", "tank-geometry", "tank-fit"):
        yield f"a step of a nanometre in {name}", partial(running, name, None, table={"step": "0.000001 mm"})
    yield "five million batches", partial(running, "tank-liquid", 5_000_000)
    for name, count in LARGEST.items():
        things = GROWTH[name][0]
        if name not in ("delivery", "tank-geometry", "tank-fit"):
            many = 2000 if things == "compartments" else 240_000
            yield f"{many} {things} in {name}", partial(running, name, many)
        yield f"10¹² trials in {name}", lambda f, n=name: running(n, None, f, "--trials", 10**12)
        if name != "delivery":
            yield f"10⁸ trials of {count} in {name}", lambda f, n=name, c=count: running(n, c, f, "--trials", 10**8)
    yield "240000 fills of a compartment", partial(compartment_rows, "tanker-calibration", "compartment-1.csv", 240_000)
    yield "240000 test deliveries", partial(compartment_rows, "tanker-verification", "deliveries-1.csv", 240_000)
    nestings = {"lists": "a = " + "[" * 400_000, "tables": "a = " + "{a=" * 300_000, "keys": "a." * 400_000 + "a = 1"}
    nestings |= {"keys with a comma": "a." * 400_000 + "a = [1, 2]", "quoted keys": '"=".' * 200_000 + "a = 1"}
    for kind, text in nestings.items():
        yield f"nested {kind}", lambda f, t=text: with_text(t, f, "run")
    for figure in ("nan", "inf", "1e300"):
        yield f"{figure} in gauge", lambda _, x=figure: ("gauge", TABLE, "--level", f"{x} mm")
        yield f"{figure} in correct", lambda _, x=figure: ("correct", *LIQUID, "--temperature", f"{x} °C")


def within():
    for path in sorted(EXAMPLES.glob("*/job.toml")):
        yield f"the example of {path.parent.name}", partial(running, path.parent.name, None)
    for name, count in LARGEST.items():
        yield f"just under: {count} {GROWTH[name][0]} in {name}", partial(running, name, count)
    deliveries = partial(compartment_rows, "tanker-verification", "deliveries-1.csv", 1000)
    yield "just under: 1000 test deliveries", deliveries
    yield "just under: 249000 rows in gauge", lambda f: with_table(249_000, f, "gauge", "--level", "1 m")
    yield "just under: 249000 rows in inspect", lambda f: with_table(249_000, f, "inspect", "--out", f / "out")


def ending_of(command_in, patience):
    with tempfile.TemporaryDirectory() as scratch:
        return capped(*command_in(Path(scratch)), patience=patience)


def main(words, folder):
    usual = ending_of(partial(running, "tank-liquid", None), 60).seconds
    misses = 0
    groups = [(too_large(), REFUSED, LONGEST_REFUSAL), (within(), DONE, LONGEST_WORK)]
    for cases, statuses, longest in [(unreadable(bad_files(folder)), REFUSED, LONGEST_REFUSAL), *groups]:
        for name, command_in in cases:
            if not words or any(word in name for word in words):
                ending = ending_of(command_in, round(longest * usual) + 1)
                missed = ending.status not in statuses or ending.seconds > longest * usual
                misses += missed
                figures = f"status {ending.status:>3}{ending.seconds / usual:>7.1f} ×{ending.megabytes:>6.0f} MB"
                print(f"{'MISS' if missed else 'ok':<5}{name:<56}{figures}  {ending.message[-110:]}", flush=True)
    print(f"{misses} missed. Targets: refusal within {LONGEST_REFUSAL} ×, a result within {LONGEST_WORK} ×.")
    return bool(misses)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as shared:
        sys.exit(main(sys.argv[1:], Path(shared)))
