"""What only a person can confirm of a tanker's calibration."""

from ullage.procedures.procedure import Item
from ullage.procedures.tanker.calibration.job import CalibrationJob


def _measuring(job: CalibrationJob) -> bool:
    return job.tanker.measuring


CHECKLIST: tuple[Item[CalibrationJob], ...] = (
    Item("inspected", "R 80 5.2.2.1, 5.3.2.1", "The tank is clean, and built as it was approved", _measuring),
    Item("leak-tight", "R 80 5.2.1.1.2, 5.3.1.2", "The full tank showed no leak", _measuring),
    Item(
        "unmodified",
        "R 80 5.2.3.1",
        "The tank bears its first verification mark, and has not been altered since",
        lambda job: job.stage == "periodic",
    ),
    Item("standard-verified", "R 80 5.2.5", "The standard's verification is in force", lambda job: not job.weighed),
    Item("level-ground", "R 80 5.2.5", "The tanker stood level and under cover", lambda job: not job.weighed),
    Item("settled", "R 80 5.2.5.1", "The water was still and free of air at each reading"),
    Item("length-measure", "R 80 5.2.5.1", "Any rule used reads to 1 mm, and is right within 0.3 mm", _measuring),
    Item("thermometer", "R 80 5.2.5.3", "The thermometer reads to 0.5 °C or finer, and is right within half of that"),
    Item("weighbridge", "R 80 5.5.3", "Both weighings were double, and right within 0.1 %", lambda job: job.weighed),
    Item("same-load", "R 80 5.5.3", "Only the water changed between the weighings", lambda job: job.weighed),
    Item(
        "no-air-pockets",
        "R 80 5.4, 5.5",
        "No air was left in the full tank",
        lambda job: not job.tanker.measuring or any(part.swelling for part in job.compartment),
    ),
    Item("marked", "R 80 5.2.4.2, 5.3.4.2, 5.5.4", "The plates are filled in, and the marks and seals applied"),
)
