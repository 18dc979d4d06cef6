"""Figures that people rightly write without quotes, and that TOML does not allow."""

import re

from ullage.numerals import tidy

_TOKENS = re.compile(
    r'''(?P<kept>"""(?:\\.|[^\\])*?(?:"{3,5}|\Z)|\'\'\'.*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|#[^\n]*+)'''
    r"|\d[\d-]*+",
    re.DOTALL,
)
_BUDDHIST_LEAP_DAY = re.compile(r"2[4-7]\d\d-02-29")


def plain_figures(text: str) -> str:
    """The text with ASCII digits outside strings and comments, and 29 February of a Buddhist year in quotes.

    >>> plain_figures('date = ๒๕๖๗-๐๒-๒๙, n = [๑.๕], id = "๑"')
    'date = "2567-02-29", n = [1.5], id = "๑"'
    """
    return _TOKENS.sub(_plain, text)


def _plain(token: re.Match[str]) -> str:
    if token["kept"]:
        return token[0]
    figures = tidy(token[0])
    alone = token.string[token.end() : token.end() + 1] != "T"
    return f'"{figures}"' if alone and _BUDDHIST_LEAP_DAY.fullmatch(figures) else figures
