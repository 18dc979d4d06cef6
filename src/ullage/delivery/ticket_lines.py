"""The kinds of line on a ticket, and how text that somebody typed is kept apart from verified data (5.6.4.4).

Typed text is held to a list of what it may contain, since no list of what looks like an asterisk is ever complete.
Letters such as Ж and 米 must stay, so each line of it also stands behind a mark, and shares no line with a figure.
"""

import re
import unicodedata
from dataclasses import dataclass

from ullage.drawing import cells, wrapped

TYPED = "> "
MARGIN = 12  # places for the label before typed text
MOST_ACCENTS = 3  # on one letter: a taller stack would reach into the line above

_SIGNS = frozenset("°²³µ±×−–—‘’“”„«»¡¿§№…·≤≥、。，：；！？（）「」・／－،؛؟।॥")
_BLANK_LETTERS = frozenset("\u115f\u1160\u3164\uffa0")
_STAR_LETTERS = frozenset("ᕯᚼᛡⵅⵣⵥ꘎")
_STAR_NAME = re.compile(r"ASTERISK|\bSTAR\b")


def harmless(text: str) -> str:
    r"""The text on one line, with a question mark for whatever could pass for an asterisk or cannot be printed.

    >>> harmless("*500 L∗\n\x1b@ดีเซล\u202e 柴油")
    '?500 L? @ดีเซล 柴油'
    """
    kept, accents = [], MOST_ACCENTS
    for character in unicodedata.normalize("NFC", text):
        category = unicodedata.category(character)
        if category == "Cf":
            continue
        if category in ("Cc", "Zs", "Zl", "Zp") or character in _BLANK_LETTERS:
            kept.append(" ")
            accents = MOST_ACCENTS
        elif not _is_allowed(character, category):
            kept.append("?")
            accents = MOST_ACCENTS
        elif category != "Mn":
            kept.append(character)
            accents = 0
        elif accents < MOST_ACCENTS:
            kept.append(character)
            accents += 1
    return " ".join("".join(kept).split())


def _is_allowed(character: str, category: str) -> bool:
    if character.isascii():
        return character != "*"
    name = unicodedata.name(character, "")
    if character in _STAR_LETTERS or _STAR_NAME.search(name):
        return False
    if character > "\uffff":
        return name.startswith("CJK")
    return character in _SIGNS or category[0] == "L" or category in ("Mn", "Mc", "Nd", "Sc")


@dataclass(frozen=True)
class Paper:
    """Makes lines that fit a printer of so many places. Only `typed` may be given text that is not our own."""

    width: int

    def rule(self, stroke: str = "-") -> list[str]:
        """A line across."""
        return [stroke * self.width]

    def words(self, text: str) -> list[str]:
        """Running text."""
        return wrapped(text, self.width)

    def centred(self, text: str) -> list[str]:
        """A heading."""
        return [" " * ((self.width - cells(line)) // 2) + line for line in self.words(text)]

    def figure(self, label: str, figure: str, verified: bool = False) -> list[str]:
        """A label, and its figure at the right: on the next line, if there is no room."""
        figure = f"*{figure}*" if verified else figure
        lines = self.words(label)
        if cells(lines[-1]) + cells(figure) < self.width:
            return [*lines[:-1], lines[-1] + figure.rjust(self.width - cells(lines[-1]))]
        return lines + [part.rjust(self.width) for part in self.words(figure)]

    def typed(self, label: str, text: str) -> list[str]:
        """A name or a remark, with the mark before each of its lines. There are none if it is empty."""
        lines = wrapped(harmless(text), self.width - MARGIN - len(TYPED))
        return [f"{'' if index else label:{MARGIN}}{TYPED}{line}" for index, line in enumerate(lines) if line]
