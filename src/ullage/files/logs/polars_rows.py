"""A block of a log, split and written by polars. It is given bytes and never the file, which it would map whole."""

import io
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import BinaryIO

import numpy as np
import polars as pl

from ullage.arrays import Array
from ullage.files.logs.columns import Cells, Indices, Notation
from ullage.files.logs.dialect import MAY_BE_TOTAL, Dialect
from ullage.files.logs.records import Record
from ullage.files.logs.rounding import Rounded


class PolarsRows:
    """The methods of `Rows`, giving the same bytes."""

    def __init__(self, text: str, dialect: Dialect) -> None:
        self._text, self._dialect = text, dialect
        self._lines: pl.Series = pl.Series("text", [text]).str.split("\n")[0].rename("text")
        self._rows = pl.DataFrame()
        self.line_count = len(self._lines)

    def line_at(self, index: int) -> str | None:
        return self._lines[index] if index < self.line_count else None

    def irregular(self) -> Iterable[tuple[int, str]]:
        regular = self._lines.str.contains(self._dialect.regular) & self._lines.str.contains(self._dialect.figure)
        indices = (~regular | self._lines.str.contains(MAY_BE_TOTAL)).arg_true()
        return zip(indices.to_list(), self._lines.gather(indices).to_list(), strict=True)

    def settle(self, records: Mapping[int, Record | None]) -> None:
        lines = self._lines.str.strip_chars_end("\r") if "\r" in self._text else self._lines
        if not records:
            self._rows = self._regular_rows(lines, self._text.replace("\r", "").encode())
            return
        kept = np.ones(self.line_count, bool)
        kept[list(records)] = False
        lines = lines.filter(pl.Series(kept))
        mended = {index: record for index, record in records.items() if record}
        columns = {
            f"reading {column}": [record.readings[column] for record in mended.values()]
            for column in range(len(self._dialect.columns))
        }
        columns["text"] = [record.text for record in mended.values()]
        columns["surplus"] = [record.surplus for record in mended.values()]
        parts = [pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))]
        if len(lines):
            content = io.BytesIO()
            lines.to_frame().write_csv(content, include_header=False, quote_style="never")
            parts.append(self._regular_rows(lines, content.getvalue()).with_columns(surplus=pl.lit("")))
        order = np.argsort(np.concatenate([np.fromiter(mended, np.int64), np.flatnonzero(kept)]), kind="stable")
        self._rows = pl.concat(parts, how="diagonal")[order]

    def _regular_rows(self, lines: pl.Series, content: bytes) -> pl.DataFrame:
        dialect = self._dialect
        schema = {str(column): pl.String for column in range(dialect.cells)}
        cells = pl.scan_csv(content, has_header=False, separator=dialect.separator, schema=schema)
        readings = [pl.col(str(place)).alias(f"reading {column}") for column, place in enumerate(dialect.columns)]
        rows = cells.select(readings).collect()
        return rows.with_columns(text=lines + dialect.padding if dialect.padding else lines)

    def cells(self, column: int, notation: Notation) -> Cells:
        cells = self._rows[f"reading {column}"]
        cells = cells.fill_null("") if cells.has_nulls() else cells
        bare = cells.str.contains(notation.bare)
        values = _floats(cells, notation)
        places = (~bare).arg_true().to_numpy().astype(np.int64)
        if not places.size:
            return Cells(values, places, places, [])
        cells = cells.gather(places)
        padded = cells.str.contains(notation.padded)
        values[places] = np.nan
        unpadded = cells.filter(padded).str.replace_all(f"[+{notation.fillers}]", "")
        values[places[padded.to_numpy()]] = _floats(unpadded, notation)
        others = cells.filter(~padded)
        texts = others.unique(maintain_order=True)
        choices = others.cast(pl.Enum(texts)).to_physical().to_numpy().astype(np.int64)
        return Cells(values, places[~padded.to_numpy()], choices, texts.to_list())

    def texts(self, column: int) -> tuple[Indices, list[str]]:
        cells = self._rows[f"reading {column}"].fill_null("")
        texts = cells.unique(maintain_order=True)
        return cells.cast(pl.Enum(texts)).to_physical().to_numpy().astype(np.int64), texts.to_list()

    def write(self, out: BinaryIO, results: Sequence[Rounded], statuses: Sequence[str], status: Indices) -> None:
        bad = np.flatnonzero(status)
        ends = pl.Series("status", statuses).gather(status)
        columns = [self._figures(result, bad).rename(f"result {index}") for index, result in enumerate(results)]
        columns.append(ends + self._rows["surplus"] if "surplus" in self._rows else ends)
        content = io.BytesIO()
        pl.DataFrame([self._rows["text"], *columns]).write_csv(
            content,
            include_header=False,
            separator=self._dialect.separator,
            line_terminator=self._dialect.newline,
            quote_style="never",
        )
        out.write(content.getbuffer())

    def _figures(self, result: Rounded, bad: Indices) -> pl.Series:
        counts, decimals = result
        if not bad.size and counts[0] == counts[-1] and counts.min() == counts.max():
            return self._with_decimals(pl.Series(counts[:1]), decimals).cast(pl.String).new_from_index(0, counts.size)
        return self._with_decimals(pl.Series(counts).scatter(bad, None) if bad.size else pl.Series(counts), decimals)

    def _with_decimals(self, counts: pl.Series, decimals: int) -> pl.Series:
        if not decimals:
            return counts
        figures = counts.cast(pl.Decimal(38, 0)) * pl.Series([Decimal(1).scaleb(-decimals)])
        if self._dialect.mark == ",":
            figures = figures.cast(pl.String).str.replace(".", ",", literal=True)
        return '"' + figures + '"' if self._dialect.mark == self._dialect.separator else figures


def _floats(cells: pl.Series, notation: Notation) -> Array:
    if "." in notation.fillers:  # so the decimal mark is the comma
        cells = cells.str.replace(",", ".", literal=True)
    return cells.cast(pl.Float64, strict=False).to_numpy(writable=True)
