"""An instrument's history: its certificates, its drift, and whether a new figure is in line."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ullage.certified import Certified
from ullage.errors import InputError
from ullage.numerals import decimals_for, fixed
from ullage.register.catalogue import Catalogue
from ullage.register.headlines import FINDING, finding_of
from ullage.register.history_points import Point, limits_after, points_of, standing
from ullage.register.history_statistics import FEWEST_EARLIER, FEWEST_FOR_DRIFT, MOST_EARLIER, Drift, drift
from ullage.register.recall_reach import similar
from ullage.register.recall_sheets import count, text_sheet
from ullage.register.records import Record
from ullage.result import VERDICTS, Check, Column, Method, Plot, Result, Series, Sheet, Value

CONTROL_CHART = "control-chart"
_TITLE = "In line with the instrument's history"
_METHODS = (
    Method(
        "Control limits",
        f"mean ± t·s·√(1 + 1/n) of the latest n earlier figures, {FEWEST_EARLIER} ≤ n ≤ {MOST_EARLIER}. "
        "t is Student's for 99 %, and s is no less than the figure's own repeatability. "
        "Failed calibrations set no limits.",
    ),
    Method("Drift", "A straight line over the dates by least squares, unweighted. Its U comes from the residuals."),
)


def history(register: Catalogue, id: str) -> Result:
    """All certificates of an instrument, with the drift and the control chart of its chief figure."""
    records = register.of_instrument(id)
    if not records:
        raise InputError(f"The register has no instrument '{id}'. {similar(register, id)}")
    valid = standing(records)
    like = (valid or records)[-1].of(id)
    assert like
    points = points_of(valid, like) if like.figures else []
    result = Result(
        "history",
        "History",
        like.id,
        date=datetime.date.today(),
        certifies=False,
        values={"certificates": count("Certificates", len(records))},
        sheets={"certificates": _certificates(records, like, points)},
        checks=(_judged(like, points[-1]) if points else _too_few(like),),
        statements=tuple(_statements(records, points)),
        methods=_METHODS,
    )
    return _with_drift(result, like, points) if points else result


def in_line(register: Catalogue, result: Result, without: Collection[str] = ()) -> Check:
    """Whether what a new result certifies fits the certificates up to its date. Of several instruments, the worst.

    `without` holds the numbers of records that are to be left out, such as one that it corrects.
    """
    date, checks = result.date or datetime.date.today(), []
    for like in (item for item in result.certified if item.figures):
        records = standing(register.of_instrument(like.id))
        earlier = [r for r in records if r.date <= date and r.number not in (*without, result.number)]
        figure = like.figures[like.main]
        checks.append(_judged(like, Point("", date, figure, False, limits_after(points_of(earlier, like), figure))))
    if not checks:
        return Check(CONTROL_CHART, _TITLE, "register", "not-assessed", message="This certifies no single figure.")
    gravest = max(checks, key=lambda check: (check.verdict != "pass", VERDICTS.index(check.verdict)))
    return replace(gravest, message=" ".join(check.message for check in checks if check.verdict == gravest.verdict))


def with_history(register: Catalogue, result: Result, without: Collection[str] = ()) -> Result:
    """The result with that check, unless this is the first certificate of all that it certifies."""
    records = (record for item in result.certified for record in standing(register.of_instrument(item.id)))
    if all(record.number in without for record in records):
        return result
    return replace(result, checks=(*result.checks, in_line(register, result, without)))


def _too_few(like: Certified) -> Check:
    message = f"This takes {FEWEST_EARLIER} earlier certificates of {like.id} that can be compared."
    return Check(CONTROL_CHART, _TITLE, "register", "not-assessed", message=message)


def _judged(like: Certified, point: Point) -> Check:
    if point.limits is None:
        return _too_few(like)
    unit, limits = point.figure.unit, point.limits
    decimals = max(0, decimals_for(limits.half_width / unit.scale, 2)) if limits.half_width else 6
    figures = (limits.centre - limits.half_width, limits.centre + limits.half_width, point.figure.value)
    low, high, value = (f"{fixed(unit.from_base(number), decimals)} {unit.symbol}".strip() for number in figures)
    check = Check(CONTROL_CHART, _TITLE, "register", "pass", f"{low} to {high}", value)
    if not point.out_of_line:
        return check
    message = (
        f"The {_label(like).lower()} of {like.id} is out of line with its last {limits.count} certificates. "
        "Look for damage, a repair or a fault in the work, and repeat it if you find none."
    )
    return replace(check, verdict="warning", message=message)


def _label(like: Certified) -> str:
    return like.main.replace("_", " ").capitalize()


def _statements(records: Sequence[Record], points: Sequence[Point]) -> Iterator[str]:
    valid = standing(records)
    if len(valid) < len(records):
        yield "Drafts, and superseded or withdrawn certificates, are listed but not charted."
    if unlike := [record.number for record in valid if record.number not in {point.number for point in points}]:
        yield f"Not charted, since they state another figure or other conditions than the latest: {', '.join(unlike)}."
    if len({point.date for point in points}) < FEWEST_FOR_DRIFT:
        yield f"A drift takes certificates of {FEWEST_FOR_DRIFT} dates."


def _certificates(records: Sequence[Record], like: Certified, points: Sequence[Point]) -> Sheet:
    labels = {"number": "Certificate", "date": "Date", "valid_until": "Valid until", "status": "Status"}
    rows = [
        (r.number, str(r.date), str(r.valid_until or ""), r.status, None if r.kind == "outside" else r.verdict)
        for r in records
    ]
    sheet = text_sheet("Certificates", labels | {"verdict": "Verdict"}, rows)
    findings = Column(FINDING, "Finding", [finding_of(record) for record in records])
    if not like.figures:
        return replace(sheet, columns=(*sheet.columns, findings))
    by_number, chief = {point.number: point for point in points}, like.figures[like.main]
    own = (item.figures.get(like.main) if (item := record.of(like.id)) else None for record in records)
    figures = [figure if figure and figure.kind is chief.kind else None for figure in own]
    spreads = [2 * figure.u if figure and figure.u else None for figure in figures]
    least = min(filter(None, spreads), default=None)
    decimals = max(0, decimals_for(least / chief.unit.scale, 2)) if least else None
    charted = (by_number.get(record.number) for record in records)
    words = [None if not (p and p.limits) else "out of line" if p.out_of_line else "in line" for p in charted]
    columns = (
        Column("value", _label(like), [figure.value if figure else None for figure in figures], chief.unit, decimals),
        Column("U", "U, k = 2", spreads, replace(chief.unit, offset=0.0), decimals),
        Column("chart", "Control chart", words),
    )
    rescaled = any(
        f and (p := by_number.get(r.number)) and p.figure != f for r, f in zip(records, figures, strict=True)
    )
    note = (
        "The mark or the K-factor has changed. For the plots and the drift, each figure is brought to the latest one."
    )
    return replace(sheet, columns=(*sheet.columns, *columns, findings), notes=(note,) * rescaled)


def _with_drift(result: Result, like: Certified, points: Sequence[Point]) -> Result:
    unit = like.figures[like.main].unit
    fit = drift([_year(point.date) for point in points], [point.figure.value for point in points])
    values = dict(result.values)
    if fit:
        step = replace(unit, offset=0.0)
        values["drift"] = Value(f"{_label(like)}: drift in a year", fit.slope, step, u=fit.u, k=fit.k, dof=fit.dof)
    series = {"Drift": tuple(_drift_series(points, fit)), "Control chart": tuple(_chart_series(points))}
    plots = (Plot(title, "Year", _label(like), own, y_unit=unit) for title, own in series.items() if own)
    return replace(result, values=values, plots=tuple(plots) if len(points) > 1 else ())


def _year(date: datetime.date) -> float:
    return 2000 + (date - datetime.date(2000, 1, 1)).days / 365.25


def _dots(label: str, points: Sequence[Point]) -> Series:
    return Series(
        label, np.array([_year(p.date) for p in points]), np.array([p.figure.value for p in points]), "points"
    )


def _drift_series(points: Sequence[Point], fit: Drift | None) -> Iterator[Series]:
    dots = _dots("Certified", points)
    yield dots
    spreads = np.array([2 * (point.figure.u or np.nan) for point in points])
    if not np.isnan(spreads).all():
        bars = np.column_stack([dots.y - spreads, dots.y + spreads, np.full(len(points), np.nan)])
        yield Series("± U", np.repeat(dots.x, 3), bars.ravel())
    if fit:
        ends = dots.x[[0, -1]]
        yield Series("Fitted drift", ends, fit.intercept + fit.slope * ends)


def _chart_series(points: Sequence[Point]) -> Iterator[Series]:
    """Each point's limits are drawn over the time that leads up to it."""
    steps = [(_year(a.date), _year(b.date), b.limits) for a, b in pairwise(points) if b.limits]
    if not steps:
        return
    years = np.array([(start, end) for start, end, _ in steps]).ravel()
    centre, half = np.repeat([(limits.centre, limits.half_width) for _, _, limits in steps], 2, axis=0).T
    yield _dots("Certified", points)
    yield Series("Limits", np.r_[years, np.nan, years], np.r_[centre - half, np.nan, centre + half])
    yield Series("Mean of the earlier", years, centre)
    yield replace(_dots("Out of line", [point for point in points if point.out_of_line]), style="suspect")
