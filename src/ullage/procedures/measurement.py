"""From a procedure's model and the job's uncertainties to its values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ullage.arrays import Array
from ullage.procedures.job import Job
from ullage.procedures.stated import stated_sources, unstated
from ullage.result import Check, Method, Result, Term, Value
from ullage.uncertainty.budget import propagate, with_budget
from ullage.uncertainty.model import Input, Model, Source, measured
from ullage.units import Unit


@dataclass(frozen=True)
class Output:
    """A value that a model gives. With two or more `runs`, in the inside unit, their scatter is added as type A."""

    label: str
    unit: Unit
    decimals: int | None = None
    runs: Array | None = None


@dataclass(frozen=True)
class Evaluation:
    """The values of a model, and what a result must say about their uncertainty."""

    values: dict[str, Value]
    checks: tuple[Check, ...] = ()
    methods: tuple[Method, ...] = ()
    unstated: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        """Whether every value has an uncertainty that covers all its main inputs."""
        return all(self.expanded(name) for name in self.values)

    def expanded(self, name: str) -> float | None:
        """A value's U if a verdict may rest on it, and None if it is missing or leaves out a main input."""
        return None if self.unstated else self.values[name].U

    def added_to(self, result: Result) -> Result:
        """The result with all of this but the values."""
        return replace(
            result,
            checks=(*result.checks, *self.checks),
            methods=tuple(dict.fromkeys((*result.methods, *self.methods))),
            unstated=tuple(dict.fromkeys((*result.unstated, *self.unstated))),
        )


def evaluate(
    job: Job, inputs: list[Input], model: Model, outputs: Mapping[str, Output], sources: Sequence[Source] = ()
) -> Evaluation:
    """Each output with its uncertainty. `sources` are the procedure's own, such as the uncertainty of a formula."""
    estimates = propagate(model, measured(inputs), [*stated_sources(job.uncertainty, inputs), *sources])
    values = {}
    for name, output in outputs.items():
        terms = estimates[name].terms()
        if output.runs is not None and (count := len(output.runs)) > 1:
            scatter = float(np.std(output.runs, ddof=1) / np.sqrt(count))
            terms.append(Term("scatter", "Scatter of the runs", scatter, "A", "normal", f"{count} runs", count - 1))
        values[name] = with_budget(output.label, estimates[name].values[0], output.unit, terms, output.decimals)
    return Evaluation(values, unstated=unstated(job.uncertainty, inputs))
