"""Polynomials and relations from text. It is parsed, and never run."""

import re
from collections.abc import Collection, Iterable

from symsos._algebra.formula import Formula
from symsos._algebra.operations import FUNCTIONS
from symsos._algebra.polynomial import Polynomial, Relation
from symsos._parsing.expansion import Sum
from symsos._parsing.grammar import Parser
from symsos._parsing.tokens import MAX_NAME, WORD, Source, Token, token_pattern
from symsos._support.errors import InputError, TooLargeError
from symsos._support.spelling import suggestion

MAX_CHARACTERS = 20_000_000

_NAME = re.compile(rf"{WORD}(?:\[ *[0-9]+(?: *, *[0-9]+)* *\])*")
_TOKENS = token_pattern(_NAME.pattern)
# After a digit, the name does not show where its index began.
_UNCLEAR_STEM = re.compile(r"[0-9]_?\[")
_INDEX = re.compile(r"\( *[0-9]+ *\)")
_FUNCTION = re.compile(r"(a|arc)?(sin|cos|tan|cot)h?|exp|ln|log(2|10)?|sum|prod", re.I)
_NOT_FINITE = {"nan", "inf", "infinity", "oo"}
_RELATIONS = ("<=", ">=", "==")


def parse_polynomial(text: str, names: Collection[str] | None = None) -> Polynomial:
    """The polynomial that the text spells. `names`, if given, are the only variables allowed."""
    parser = TextParser(text, names)
    polynomial = parser.polynomial()
    parser.finish_expression()
    return polynomial


def parse_expression(
    text: str, names: Collection[str] | None = None, complex_names: Collection[str] = ()
) -> Polynomial | Formula:
    """The same, with quotients, roots, abs, min and max allowed, and with complex variables if any."""
    parser = _parser(text, names, complex_names)
    expression = parser.expression()
    parser.finish_expression()
    return expression


def parse_relations(
    text: str, names: Collection[str] | None = None, complex_names: Collection[str] = ()
) -> list[Relation] | Polynomial | Formula:
    """The relations in a chain such as `0 <= x <= 1`, or the bare expression if the text has none."""
    parser = _parser(text, names, complex_names)
    left, relations = parser.expression(), []
    while parser.token.kind in _RELATIONS:
        kind, right = parser.advance().kind, parser.expression()
        difference = right - left if kind == "<=" else left - right
        relations.append(Relation(difference, "==" if kind == "==" else ">="))
        left = right
    parser.finish()
    return relations or left


def _parser(text: str, names: Collection[str] | None, complex_names: Collection[str]) -> "TextParser":
    if not complex_names:
        return TextParser(text, names)
    from symsos._parsing.complex_parsing import ComplexParser

    return ComplexParser(text, names, complex_names)


def standard_name(text: str) -> str | None:
    """The variable that text means by this name: x1 for x[1], and x1_2 for x[1,2]. None if it is no name."""
    if len(text) > MAX_NAME or not _NAME.fullmatch(text):
        return None
    stem, _, indices = text.partition("[")
    return stem + "_".join(re.findall(r"[0-9]+", indices))


def merged_spellings(texts: Iterable[object], names: Collection[str] | None) -> tuple[str, str] | None:
    """A spelling and a complaint, if two names in some texts would be one variable, as x1[11] and x11[1]."""
    strings = [text for text in texts if isinstance(text, str)]
    if not any(_UNCLEAR_STEM.search(text) for text in strings):
        return None
    seen: dict[str | None, str] = {}
    for spelling in (found[0] for text in strings for found in _NAME.finditer(text)):
        if "[" in spelling and names is not None and spelling in names:
            continue
        name = standard_name(spelling)
        other = seen.setdefault(name, spelling)
        is_unclear = _UNCLEAR_STEM.search(spelling) or _UNCLEAR_STEM.search(other)
        if is_unclear and spelling.partition("[")[0] != other.partition("[")[0]:
            return spelling, f"{other} and {spelling} would both be the variable {name}; rename one"
    return None


def run_together(name: str, names: Collection[str]) -> str | None:
    """A complaint if the name looks like a product of other names, as xy does beside x and y."""
    splits: dict[int, tuple[str, ...]] = {0: ()}
    for end in range(1, min(len(name), 40) + 1):
        for start, factors in splits.items():
            if end - start < len(name) and name[start:end] in names:
                splits[end] = (*factors, name[start:end])
                break
    if not splits.get(len(name)):
        return None
    return f"{name} is ambiguous; write {'*'.join(splits[len(name)])}, or list {name} among the variables"


class TextParser(Parser):
    """Expressions as people type them. Where two readings are plausible, it takes neither."""

    def __init__(self, text: str, names: Collection[str] | None) -> None:
        if len(text) > MAX_CHARACTERS:
            raise TooLargeError(
                f"the text is longer than the limit of {MAX_CHARACTERS:,} characters; use ss.variables"
            )
        super().__init__(Source(text), _TOKENS)
        if self.token.kind == "end":
            raise InputError("the text is empty; write a polynomial such as 'x^2 - x*y'")
        self._names = names if names is None or isinstance(names, dict | set) else dict.fromkeys(names)
        self._resolved: dict[str, str] = {}
        self._seen: dict[str, Token] = {}
        self._calls: dict[str, Token] = {}

    def atom(self) -> Sum:
        token = self.token
        terms = super().atom()
        if token.kind == "number":
            if self.token.text.startswith("_") and self.touching():
                raise self.error(self.token, "an underscore in a number; write the digits together")
            if self._names and (tail := token.text.lstrip("0123456789.")) and tail in self._names:
                raise self.error(token, f"{token.text} is ambiguous beside the variable {tail}; put in a *")
        return terms

    def note_tight_comma(self, token: Token) -> None:
        raise self.error(token, "this may be a decimal comma; write a point, or a blank after the comma")

    def named(self, token: Token) -> Sum:
        is_declared = self._names is not None and token.text in self._names
        if token.text.lower() in FUNCTIONS and self.token.kind == "(" and not is_declared:
            return self.call(token)
        name = self._resolved.get(token.text) or self._resolved.setdefault(token.text, self._resolve(token))
        call = self.token.kind == "(" and self.touching()
        if call and _INDEX.match(self.source.text, self.token.start):
            raise self.error(token, f"{name}(...) is ambiguous; write an index as in x[1], a product with *")
        if call and self._names is None and (name in ("f", "g", "h") or name[1:2].isalpha()):
            self._calls.setdefault(name, token)
        else:
            self._seen.setdefault(name, token)
        return {((name, 1),): 1}

    def _resolve(self, token: Token) -> str:
        name, names = standard_name(token.text) or token.text, self._names
        for spelling in (token.text, name):
            if names is not None and spelling in names:
                return spelling
        if name.lower() in _NOT_FINITE:
            raise self.error(token, f"{name} is not a finite number; leave out a bound that is infinite")
        if _FUNCTION.fullmatch(name):
            known = ", ".join(FUNCTIONS)
            raise self.error(token, f"the function {name} is not supported, only {known}; approximate it")
        if name.lower() in FUNCTIONS:
            raise self.error(token, f"write {name}(...) for the function, or list {name} among the variables")
        if name in ("pi", "π"):
            raise self.error(token, f"write {name} as a decimal, or list it among the variables")
        if names is not None:
            unknown = f"{name[:100]} is not among the variables; {suggestion(name, names)}"
            raise self.error(token, run_together(name, names) or unknown)
        return name

    def finish_expression(self) -> None:
        """As `finish`, where a relation does not belong."""
        if self.token.kind in _RELATIONS:
            raise self.error(self.token, "expected a polynomial, not a relation; leave out the other side")
        self.finish()

    def finish(self) -> None:
        """Require the end, and judge undeclared names, which takes knowing them all."""
        if self.token.kind == ")":
            raise self.error(self.token, "this bracket was never opened; remove it, or add '('")
        self.expect("end", "an operator")
        if merged := merged_spellings([self.source.text], self._names):
            raise self.source.error(self.source.text.find(merged[0]), merged[1])
        for name, token in self._calls.items():
            if name in ("re", "im", "conj") and name not in self._seen:
                remedy = f"name them in complex_variables, or for a product write {name}*(...)"
                raise self.error(
                    token, f"the function {name} is not known without complex variables; {remedy}"
                )
            if name not in self._seen:
                raise self.error(token, f"the function {name} is not known; for a product write {name}*(...)")
        if self._names is None:
            for name, token in self._seen.items():
                if complaint := run_together(name, self._seen):
                    raise self.error(token, complaint)
