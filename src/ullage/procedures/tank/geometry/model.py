"""The tank's volumes as a function of the job's figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ullage.arrays import Array, floats
from ullage.errors import Fault, InputError
from ullage.procedures.tank.geometry.job import TankGeometryJob
from ullage.procedures.tank.shape import ShapeSpec
from ullage.readings import label_of
from ullage.tanks.shapes import Shape
from ullage.uncertainty.budget import coverage_factor, tried
from ullage.uncertainty.model import Input, Model, Point, Source, measured
from ullage.units import Kind

SHAPE = "tank.shape."
NAMEPLATE = "tank.nominal_capacity"
REFERENCE = "tank.reference_height"
_MOST_STEPS = 20

Figures = Mapping[str, float]  # one value of each input, by its dotted key


@dataclass(frozen=True)
class Geometry:
    """A job with its complete shape. `solved` names the dimension that followed from the nameplate."""

    job: TankGeometryJob
    spec: ShapeSpec
    shape: Shape
    solved: str | None

    def inputs(self) -> list[Input]:
        """Each figure that the volumes rest on. An angle or offset of zero is not missed if it has no uncertainty."""
        tank = self.job.tank
        inputs = [
            Input(SHAPE + name, label_of(name.replace(".", " ")), float(value), value.unit.kind, minor=not value)
            for name, value in self.spec.parameters().items()
            if name != self.solved
        ]
        if self.solved and tank.nominal_capacity:
            inputs.append(Input(NAMEPLATE, "Nominal capacity", float(tank.nominal_capacity), Kind.VOLUME))
        if self.job.table.entry == "ullage" and tank.reference_height:
            inputs.append(Input(REFERENCE, "Reference height", float(tank.reference_height), Kind.LENGTH))
        return inputs

    def rows(self) -> Array:
        """The table's levels or ullages, over the whole height."""
        layout, reference, height = self.job.table, self.job.tank.reference_height, round(self.shape.height, 9)
        if layout.entry == "level" or reference is None:
            return layout.rows(0.0, height)
        if reference < height - 1e-6:
            cause = (
                f"{reference.text} is below the top of the tank, {reference.unit.show(height)}. Ullages start there."
            )
            raise InputError(Fault(cause, column=REFERENCE))
        return layout.rows(max(round(reference - height, 9), 0.0), float(reference))

    def volumes(self, entries: Array, shape: Shape | None = None, reference: float | None = None) -> Array:
        """The volumes at the table's entries, in the tank itself or in a varied one, whose top may lie lower."""
        shape, reference = shape or self.shape, reference or self.job.tank.reference_height
        levels = reference - entries if reference and self.job.table.entry == "ullage" else entries
        return floats(shape.volume(np.clip(levels, 0.0, shape.height)))

    def value_model(self) -> Model:
        """The capacity, and the solved dimension if there is one."""

        def values(figures: Figures) -> Array:
            dimensions = self._dimensions(figures)
            capacity = self.spec.build(**dimensions).capacity
            return floats([capacity, dimensions[self.solved]] if self.solved else [capacity])

        def model(point: Point) -> dict[str, Array]:
            found = self._each_trial(values, point)
            return {"capacity": found[:, :1]} | ({self.solved: found[:, 1:]} if self.solved else {})

        return model

    def spread(self, rows: Array, sources: Sequence[Source]) -> tuple[Array, float]:
        """The standard uncertainty of each row, and the greatest coverage factor that any row needs.

        With V₊ and V₋ at one standard deviation to either side, a source adds ((V₊ − V₋)/2)² + (V₊ + V₋ − 2V)²/2.
        The second term (JCGM 100 5.1.2, note) is all that a roll about zero has.
        """

        def volumes(figures: Figures) -> Array:
            return self.volumes(rows, self.spec.build(**self._dimensions(figures)), figures.get(REFERENCE))

        def model(point: Point) -> dict[str, Array]:
            return {"volume": self._each_trial(volumes, point)}

        point, each = measured(self.inputs()), np.eye(len(sources))
        above, below = (tried(model, point, sources, sign * each)["volume"] for sign in (1, -1))
        squares = ((above - below) / 2) ** 2 + (above + below - 2 * self.volumes(rows)) ** 2 / 2
        variance = squares.sum(axis=0)
        shares = squares / np.where(variance > 0, variance, 1.0)
        weight = (shares**2 / floats([[source.dof] for source in sources])).sum(axis=0).max()
        return np.sqrt(variance), coverage_factor(1 / weight if weight else np.inf)

    def _each_trial(self, function: Callable[[Figures], Array], point: Point) -> Array:
        """A row of outputs for each trial.

        A figure may stand at the edge of what can be built, as a probe at the very end does. A trial beyond that
        edge is the mirror image of the one as far inside it: f(x + δ) = 2·f(x) − f(x − δ).
        """
        centre = {item.name: float(item.value) for item in self.inputs()}
        outputs = []
        for trial in np.hstack(np.broadcast_arrays(*point.values())).tolist():
            figures = dict(zip(point, trial, strict=True))
            try:
                outputs.append(function(figures))
            except InputError:
                try:
                    outputs.append(2 * function(centre) - function({n: 2 * centre[n] - x for n, x in figures.items()}))
                except InputError as error:
                    cause = f"Within the uncertainty of its dimensions the tank cannot be built. {error}"
                    raise InputError(Fault(cause, column="uncertainty")) from None
        return floats(outputs)

    def _dimensions(self, figures: Figures) -> dict[str, float]:
        """The shape's keys. The solved one follows the others by the secant method, so as to keep the capacity."""
        dimensions = {name.removeprefix(SHAPE): value for name, value in figures.items() if name.startswith(SHAPE)}
        if not (solved := self.solved):
            return dimensions

        def excess(size: float) -> float:
            return float(self.spec.build(**dimensions, **{solved: size}).capacity) - figures[NAMEPLATE]

        before = float(self.spec.parameters()[solved])
        size, missed = before * (1 + 1e-6), excess(before)
        for _ in range(_MOST_STEPS):
            miss = excess(size)
            if abs(miss) <= 1e-13 * figures[NAMEPLATE] or miss == missed:
                return dimensions | {solved: size}
            before, missed, size = size, miss, size - miss * (size - before) / (miss - missed)
        raise InputError(f"No {solved} gives the nominal capacity.")


def geometry_of(job: TankGeometryJob) -> Geometry:
    """The job's shape, with a dimension that it leaves out solved from the nameplate."""
    spec, nameplate = job.tank.shape, job.tank.nominal_capacity
    complete = spec.solved(nameplate) if spec.missing and nameplate else spec
    return Geometry(job, complete, complete.build(), spec.missing)
