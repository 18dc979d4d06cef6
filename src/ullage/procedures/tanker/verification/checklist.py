"""What an inspector confirms by eye or from papers, at each stage. The words are summaries: the clauses rule."""

from collections.abc import Callable

from ullage.procedures.procedure import Item
from ullage.procedures.tanker.verification.job import Fitting, VerificationJob

_TYPE, _INITIAL, _PERIODIC = "type approval", "initial", "periodic"
_ALWAYS, _NEW = (_TYPE, _INITIAL, _PERIODIC), (_TYPE, _INITIAL)


def _item(
    name: str,
    text: str,
    road: str = "",
    rail: str = "",
    classed: str = "",
    stages: tuple[str, ...] = _ALWAYS,
    fitting: Fitting | None = None,
    only: Callable[[VerificationJob], bool] = lambda _: True,
) -> Item[VerificationJob]:
    """A line with its clauses: for road and rail in R 80, and in R 80-1. Where it has none, it is not asked."""

    def applies(job: VerificationJob) -> bool:
        clause = classed if job.classed else road if job.road else rail
        return bool(clause) and job.stage in stages and (fitting is None or job.has(fitting)) and only(job)

    old = ", ".join(dict.fromkeys(filter(None, (road, rail))))
    return Item(name, "; ".join(filter(None, (old and f"R 80 {old}", classed and f"R 80-1 {classed}"))), text, applies)


def _electronic(job: VerificationJob) -> bool:
    return job.gauge.kind != "manual" and not job.tested_alone


CHECKLIST = (
    _item("documents", "Specifications, instructions and drawings are presented.", "5.2.1", "5.3.1", "", (_TYPE,)),
    _item("approved-type", "The tanker is built as its approved type.", "5.2.2.1", "5.3.2.1", "6.1.2",
          (_INITIAL, _PERIODIC)),
    _item("unmodified", "It is clean and unaltered, and bears its first mark.", "5.2.3.1", "", "6.2.1", (_PERIODIC,)),
    _item("liquids", "Its liquids are of 17 mPa·s or less (R 80), or of 20 mPa·s or less (R 80-1).", "1.3", "1.3",
          "1.2", _NEW),
    _item("class", "The class suits the load: 1.0 for liquefied gas from -10 °C up, 1.5 for colder gas or CO2, 2.5 "
          "for cryogenic liquids, and otherwise 0.5.", "", "", "5.1.2", _NEW),
    _item("rated-conditions", "It is rated for condensation, for vibration of 7 m/s² at 10 to 150 Hz, and for a "
          "stated tilt.", "", "", "5.1.1", (_TYPE,)),
    _item("rated-supply", "It is rated for its supply: mains at -15 % to +10 % and ±2 % in frequency, a vehicle's "
          "9 to 16 V or 16 to 32 V, or its own battery's range.", "", "", "5.1.1", (_TYPE,), only=_electronic),
    _item("regulations", "Transport, safety and food rules are met.", "4.1.1.1", "4.2.1", "5.2.1", _NEW),
    _item("filling-limit", "The nominal capacity keeps to the legal filling limit.", "4.1.2.5", "", "5.2.1.3"),
    _item("shell", "The shell is sound and keeps its shape.", "4.1.1", "4.2.2.1", "5.2.2.1"),
    _item("pressure-test", "Any pressure test that the law asks for is on record.", "4.1.1.2", stages=(_TYPE,)),
    _item("leak-test", "Full of water, it does not leak or sweat.", "4.1.1.2", "4.2.2.8", "5.2.2.2"),
    _item("no-pockets", "It traps no air and holds back no liquid.", "4.1.1.5", "4.2.2.2", "5.2.2.7 to 5.2.2.9", _NEW),
    _item("emptying", "It drains in every position of use, or a device shows that it has not.", "", "", "5.2.2.9"),
    _item("road-test", "The level is still on the index after a drive with hard stops.", "5.2.1.1.4", stages=(_TYPE,)),
    _item("baffles", "Baffles hinder neither filling, draining nor inspection.", "4.1.1.6", "", "5.2.2.11, 5.2.2.14"),
    _item("deadwood", "Nothing inside can be moved to change the capacity.", "4.1.1.7", "", "5.2.2.12, 5.2.2.13"),
    _item("symmetry", "The tank is symmetrical, or measures rightly all the same.", "4.1.2.2", "",
          "5.2.2.15, 5.2.2.22", _NEW),
    _item("tilt-indicator", "Where it is needed, a device shows too great a tilt (2° under R 80).", "4.1.5.3", "",
          "5.2.2.16, 5.5.5"),
    _item("access", "The opening can be reached, and the inside inspected or sealed.", "4.1.5.4", "", "5.2.2.17"),
    _item("dome", "The dome is welded on top, upright, and traps no air.", "4.1.2, 4.1.2.1", "",
          "5.2.2.19 to 5.2.2.21", fitting="dome"),
    _item("discharge", "Each compartment drains alone from its lowest point, through a valve within reach.", "4.1.3",
          "", "5.3.1.1 to 5.3.1.8"),
    _item("manifold", "The manifold is permitted, and is secured or labelled.", "4.1.3.4", "", "5.3.1.4, 5.3.2.3",
          only=lambda job: job.tanker.manifold is not False),
    _item("pipework", "Pipes are rigid, a full hose stays full, and controls and vents resist tampering.", "", "",
          "5.3.1.9 to 5.3.1.13"),
    _item("pump", "The pump's lines are short, detachable and drain fully.", "4.1.4", "", "5.3.2.1, 5.3.2.2",
          fitting="pump"),
    _item("aids", "Reading aids and shut-off devices add no error.", "4.1.2.6, 4.1.5.1", "", "5.3.3"),
    _item("gauging", "The level is read plainly, near the middle of the tank.", "4.1.2.3", "4.2.2.3",
          "5.4.1.1, 5.4.1.2"),
    _item("gauge-signals", "The gauge waits for a calm surface, and signals the end of its range.", "", "",
          "5.4.1.3, 5.4.1.4", only=_electronic),
    _item("volume-bounds", "The volume runs to the stop valves and omits any manifold, or the certificate says how.",
          "4.1.6.1", "4.2.3.1"),
    _item("reference-points", "Reference points are plain, and an unpressurised tank can be dipped upright.", "",
          "4.2.2.4, 4.2.2.5", "5.4.2.2 to 5.4.2.4", only=lambda job: not job.partial),
    _item("damping-tube", "Any damping tube is open to the liquid and clean.", "", "", "5.4.3.3",
          only=lambda job: job.partial),
    _item("float", "The float is stable, of known section, and holds no liquid or gas.", "", "", "5.4.4.1 to 5.4.4.3",
          _NEW, only=lambda job: job.gauge.kind in (None, "float")),
    _item("stored-table", "The stored table is the calibrated one, is protected, and overfilling is signalled.", "",
          "", "5.5", only=_electronic),
    _item("thermometers", "Thermometers stand in the flow or give the tank's mean, and can be read.", "", "",
          "5.1.5.2 to 5.1.5.4", fitting="conversion"),
    _item("conversion-data", "The conversion follows a standard, and its data are shown and protected.", "", "",
          "5.1.4, 5.6.1.2 to 5.6.1.4, 5.6.1.9 to 5.6.1.11", fitting="conversion"),
    _item("indication", "Indications are clear, and say which quantity they are.", "", "", "5.6.2", only=_electronic),
    _item("records", "Tickets and stored records are complete and kept.", "", "", "5.6.4, 5.6.5", only=_electronic),
    _item("automatic-stop", "An automatic stop, if there is one, is not used for prepaid sales.", "", "", "5.6.6",
          _NEW, only=_electronic),
    _item("electronics", "The electronics passed the tests of disturbance and power failure.", "", "", "5.7.1, 5.7.2",
          (_TYPE,), only=_electronic),
    _item("checking-facilities", "The checking facilities act on a fault.", "", "", "5.7.3", _NEW, only=_electronic),
    _item("heating-coils", "Heating coils are fixed and sealed.", "4.1.8", "4.2.2.6", "6.5.1",
          only=lambda job: job.tanker.heating_coils != 0),
    _item("plates", "The plates are complete, legible and sealed, with room for marks.", "4.1.7", "4.2.4", "6.1, 6.3"),
    _item("system-document", "The measuring system's document is on board and up to date.", "", "", "6.2",
          (_INITIAL, _PERIODIC)),
    _item("seals", "Seals and marks are in place.", "4.1.8, 5.2.4.2", "5.3.4.2", "6.5", (_INITIAL, _PERIODIC)),
)  # fmt: skip
