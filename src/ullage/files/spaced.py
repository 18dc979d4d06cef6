"""Columns that are parted by spaces alone."""

import re
from collections import Counter

from ullage.files.cells import looks_numeric
from ullage.files.vocabulary import is_known_heading, is_unit

Span = tuple[int, int]

_PHRASE = re.compile(r"\S+(?: \S+)*")
_TOKEN = re.compile(r'"[^"]+"(?!\S)|\([^()]*\)|\[[^\[\]]*\]|\S+')
_MOST_WORDS_IN_HEADING = 4


def split_spaced(lines: list[str]) -> list[list[str]]:
    """The cells of each line. Where wide gaps part the columns, a single space may stand inside a cell.

    >>> split_spaced(["level   volume", "   71    1 005", "         2 005"])
    [['level', 'volume'], ['71', '1 005'], ['', '2 005']]
    >>> split_spaced(["Liquid level (mm) volume (L)", "71 505"])
    [['Liquid level (mm)', 'volume (L)'], ['71', '505']]
    """
    lines = [line.expandtabs() for line in lines]
    data = [_PHRASE.findall(line) for line in lines if _is_figures(line)]
    counts = [len(cells) for cells in data if len(cells) > 1 and not any(map(is_several, cells))]
    if not counts or 2 * len(counts) < len(data):
        return [_tokens(line) for line in lines]
    spans = _column_spans(lines, max(count for count, _ in Counter(counts).most_common(3)))
    return [_placed(line, spans) for line in lines]


def _is_figures(line: str) -> bool:
    """Whether the line begins with a number, or holds more numbers than words."""
    tokens = line.split()
    return bool(tokens) and (looks_numeric(tokens[0]) or 2 * sum(map(looks_numeric, tokens)) > len(tokens))


def is_several(phrase: str) -> bool:
    """Whether the phrase is numbers side by side, which no grouping of digits explains."""
    return bool(re.fullmatch(r"[\d., +-]+", phrase) and re.search(r" (?!\d{3}(?!\d))(?<![.,]\d{3} )", phrase))


def _column_spans(lines: list[str], count: int) -> list[Span]:
    """How far each column reaches, in the lines that have a cell in every column."""
    full = [spans for line in lines if len(spans := [cell.span() for cell in _PHRASE.finditer(line)]) == count]
    return [(min(span[0] for span in column), max(span[1] for span in column)) for column in zip(*full, strict=True)]


def _placed(line: str, spans: list[Span]) -> list[str]:
    """The cells, each under the one column that it overlaps. If that fails they are left in their order."""
    found = list(_PHRASE.finditer(line))
    phrases = [cell[0] for cell in found]
    if len(found) >= len(spans):
        return phrases
    if any(map(is_several, phrases)):
        return line.split()
    row = [""] * len(spans)
    for cell in found:
        under = [index for index, (start, end) in enumerate(spans) if cell.start() < end and start < cell.end()]
        if len(under) != 1 or row[under[0]]:
            tokens = _tokens(line)
            return tokens if len(tokens) == len(spans) and not _is_figures(line) else phrases
        row[under[0]] = cell[0]
    return row


def _tokens(line: str) -> list[str]:
    """The words of a line, with those of one known heading and its unit kept together."""
    tokens = [token[1:-1] if re.fullmatch('".+"', token) else token for token in _TOKEN.findall(line)]
    if _is_figures(line) or all(is_unit(t.strip("()[]")) for t in tokens):
        return tokens
    cells: list[str] = []
    while tokens:
        if cells and (tokens[0][0] in "([" or (is_unit(tokens[0]) and is_known_heading(cells[-1]))):
            cells[-1] += " " + tokens.pop(0)
            continue
        sizes = range(min(_MOST_WORDS_IN_HEADING, len(tokens)), 1, -1)
        size = next((size for size in sizes if _is_one_heading(tokens[:size])), 1)
        cells.append(" ".join(tokens[:size]))
        del tokens[:size]
    return cells


def _is_one_heading(tokens: list[str]) -> bool:
    return not any(re.search(r"[_(\[]", token) for token in tokens) and is_known_heading(" ".join(tokens))
