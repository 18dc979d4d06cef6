"""The job and the field sheet of a waterdraw."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from ullage.errors import Fault, InputError
from ullage.physics.fluid import Fluid
from ullage.procedures.job import File, Job
from ullage.procedures.keys import Flag, Part, Text, Volume, key
from ullage.procedures.laboratory.provers import DisplacementProver
from ullage.procedures.laboratory.rounding import RoundingRule
from ullage.procedures.laboratory.vessels import STANDARD_COLUMN, Standard, told_apart
from ullage.procedures.laboratory.waterdraw import weighing
from ullage.procedures.liquid import Liquid
from ullage.readings import Field
from ullage.uncertainty.model import Input
from ullage.units import Kind

# What the `direction` column may say, by the kind of prover.
DIRECTIONS = {"compact": ("upstream", "downstream"), "pipe": ("forward", "reverse")}
# The columns that can hold a scale reading, each with the key of the standard that makes a volume of it.
SCALES = {"scale_reading": None, "scale_divisions": "scale_division", "scale_height": "scale_factor"}


class Measure(Standard):
    """A standard measure that the water is drawn into."""

    scale_division: Volume | None = key("The volume of one division of its scale.", "4 mL", None)

    def inputs(self, prefix: str) -> list[Input]:
        """What the measure adds to a measurement model."""
        inputs = super().inputs(prefix)
        if self.scale_division is not None:
            label = f"Scale division of {self.id}"
            inputs.append(Input(f"{prefix}.scale_division", label, self.scale_division, Kind.VOLUME, minor=True))
        return inputs


Measures = Annotated[
    tuple[Measure, ...],
    BeforeValidator(
        lambda written: ([written] if written else []) if isinstance(written, dict) else written,
        json_schema_input_type=Measure | tuple[Measure, ...],
    ),
    AfterValidator(lambda measures: measures and told_apart(measures)),
]


class Prover(DisplacementProver):
    """The prover that is calibrated."""

    side: Literal["upstream", "downstream"] | None = key(
        "Compact: which of its two volumes is given as the base volume.", "upstream", None
    )

    @model_validator(mode="after")
    def _only_a_piston_has_sides(self) -> Self:
        if self.side and self.kind != "compact":
            raise InputError("side is for a compact prover. Leave it out.")
        return self


class Water(Part):
    """The water that is drawn."""

    kind: Literal["water"] = key("The liquid.", "water", "water")
    formula: Text = key("Its density: tanaka, patterson-morris, wagenbreth or oiml-r49.", "oiml-r49", "tanaka")
    air_saturated: Flag = key("Whether it is saturated with air.", True, False)

    @model_validator(mode="after")
    def _formula_is_known(self) -> Self:
        Fluid(self.kind, formula=self.formula)
        return self

    def as_liquid(self) -> Liquid:
        """The same with its formulas."""
        return Liquid(kind=self.kind, formula=self.formula, air_saturated=self.air_saturated)


class WaterdrawJob(Job):
    """A prover calibrated by drawing water into standard measures, or onto a balance."""

    readings: File = key("The field sheet: one row for each filling of a measure.", "field-sheet.csv")
    rounding: RoundingRule = key("Whether factors and volumes are rounded by the handbook's rule.", "handbook", "none")
    prover: Prover = key("The prover.")
    standard: Measures = key("The standard measures; none if the water is weighed.", None, {})
    balance: weighing.Balance | None = key("In place of the measures, if the water is weighed.", None, None)
    liquid: Water = key("The water.", None, {})

    @model_validator(mode="after")
    def _one_method(self) -> Self:
        if self.balance and self.standard:
            raise InputError(Fault("Water that is weighed needs no measure. Leave this out.", column="standard"))
        if not self.balance and not self.standard:
            raise InputError(Fault("This is missing. If the water is weighed, give [balance].", column="standard"))
        return self

    @property
    def columns(self) -> tuple[Field, ...]:
        """Those that its sheet can have. Beside measures, a column of the air is only recorded."""
        return FIELDS if self.balance else _OF_MEASURES


_OF_MEASURES = (
    Field("run", None, "The run. The fillings of one pass share it, in rows that follow each other.", required=False),
    Field(
        "direction",
        None,
        "Compact: upstream or downstream. Pipe, for a round trip: forward or reverse.",
        required=False,
        spellings=("side", "pass direction"),
        in_template=False,
    ),
    STANDARD_COLUMN,
    Field("flow_rate", Kind.FLOW, "The rate of flow; once for each run is enough.", required=False, blanks=True),
    Field(
        "scale_reading",
        Kind.VOLUME,
        "The volume above (+) or below (−) the zero of the measure's scale.",
        required=False,
        blanks=True,
    ),
    Field(
        "scale_divisions",
        Kind.NUMBER,
        "Or: the same in divisions, with standard.scale_division.",
        required=False,
        blanks=True,
        spellings=("divisions", "graduations"),
        in_template=False,
    ),
    Field(
        "scale_height",
        Kind.LENGTH,
        "Or: the same as a length, with standard.scale_factor.",
        required=False,
        blanks=True,
        in_template=False,
    ),
    Field(
        "standard_temperature",
        Kind.TEMPERATURE,
        "Of the water in the measure, or in the vessel that is weighed.",
        spellings=("measure temperature", "test measure temperature", "can temperature"),
    ),
    Field("prover_temperature", Kind.TEMPERATURE, "Of the water in the prover: the mean of inlet and outlet."),
    Field("rod_temperature", Kind.TEMPERATURE, "Compact: of the rod that holds the detectors.", required=False),
    Field("prover_pressure", Kind.PRESSURE, "In the prover at the first detector, gauge.", spellings=("pressure",)),
)
FIELDS = (*_OF_MEASURES, *weighing.FIELDS)
