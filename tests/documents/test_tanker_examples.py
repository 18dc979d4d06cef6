import shutil

import pypdfium2

import ullage
from jobs import EXAMPLES
from ullage.documents.bundle import render


def printed(result):
    document = pypdfium2.PdfDocument(render(result)["certificate.pdf"])
    return " ".join(" ".join(page.get_textpage().get_text_range() for page in document).split())


def test_the_certificate_prints_the_compartments_of_r80_annex_5():
    text = printed(ullage.run(EXAMPLES / "tanker-calibration/job.toml"))
    annex = [(5496, 160, 5530, 1953), (5580, 170, 5625, 1958), (5532, 170, 5573, 1967), (5663, 170, 5700, 1963)]
    line = "Compartment {} Nominal capacity Vn {} L Its ullage Cn {} mm Total contents Vt {} L Reference height H {} mm"
    for number, figures in enumerate(annex, 1):
        assert line.format(number, *figures) in text


def test_a_table_from_drawings_is_not_headed_as_passed():
    text = printed(ullage.run(EXAMPLES / "tank-geometry/job.toml"))
    assert "PASSED" not in text and text.index("NOT A CALIBRATION") < text.index("Results")


def test_a_note_is_said_once_and_names_its_sheet_unless_it_holds_for_all(tmp_path):
    folder = shutil.copytree(EXAMPLES / "tanker-calibration", tmp_path / "job")
    sheet = folder / "compartment-2.csv"
    sheet.write_bytes(sheet.read_bytes().replace(b",", b";"))
    notes = ullage.run(folder / "job.toml").notes
    assert notes.count("'ullage (mm)' was read as ullage, in mm.") == 1
    assert "compartment-2.csv: The columns are parted by semicolons." in notes
    assert "compartment-1.csv, compartment-3.csv, compartment-4.csv: The columns are parted by commas." in notes
