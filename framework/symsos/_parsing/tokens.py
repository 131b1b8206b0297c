"""Text as a stream of tokens, with errors that say where they are."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from symsos._support.errors import InputError, SymsosError

MAX_NAME = 200

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
# Python counts superscripts and fractions such as ½ as letters.
WORD = rf"[^\W\d{SUPERSCRIPTS}¼-¾⅐-⅟](?:[^\W{SUPERSCRIPTS}¼-¾⅐-⅟]|#)*+"

# One character for one, so that positions stay those of the original.
_PLAIN = str.maketrans("−–‐‑·⋅∙×∗÷⁄⩽≦⩾≧\u200b\ufeff", "----*****//≤≤≥≥  ")
_SYNONYMS = {"**": "^", "≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "=": "==", "≠": "!="}


class Token(NamedTuple):
    """`kind` is the group of the pattern that matched, `end`, or for a symbol its standard spelling."""

    kind: str
    text: str
    start: int


def token_pattern(name: str, first: str = "") -> re.Pattern[str]:
    """The tokens of a language with such names. `first` holds its own alternatives, each ending in `|`.

    What matches outside any named group is skipped, like blanks.
    """
    return re.compile(
        rf"{first}(?P<name>{name})|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
        rf"|(?P<superscript>[{SUPERSCRIPTS}]+)|(?P<symbol>\*\*|[<>=!]=|=[<>]|\S)",
        re.MULTILINE,
    )


@dataclass(frozen=True)
class Source:
    """A text, and the name of its file if it is a whole file."""

    text: str
    origin: str | None = None

    def tokens(self, pattern: re.Pattern[str]) -> Iterator[Token]:
        """The tokens, and then `end` for ever."""
        for match in pattern.finditer(self.text.translate(_PLAIN)):
            if kind := match.lastgroup:
                text = match[kind]
                if len(text) > MAX_NAME and kind == "name":
                    message = f"the name is longer than the limit of {MAX_NAME} characters; shorten it"
                    raise self.error(match.start(), message)
                yield Token(_SYNONYMS.get(text, text) if kind == "symbol" else kind, text, match.start(kind))
        end = Token("end", "", len(self.text.rstrip()))
        while True:
            yield end

    def error(self, position: int, message: str, kind: type[SymsosError] = InputError) -> SymsosError:
        """An error that starts with the place and quotes its surroundings."""
        line, start = self.text.count("\n", 0, position) + 1, self.text.rfind("\n", 0, position) + 1
        left = max(start, position - 25)
        right = self.text[position : position + 26].partition("\n")[0]
        excerpt = "..." * (left > start) + self.text[left:position] + right[:25] + "..." * (len(right) > 25)
        place = f"line {line}, " if self.origin or "\n" in self.text.rstrip() else ""
        place += f"column {position - start + 1} of {excerpt.strip()!r}"
        return kind(f"{self.origin}, {place}: {message}" if self.origin else f"{place}: {message}")
