"""Scalar GAMS models, as GAMS Convert writes them."""

import math
from typing import Literal

from symsos._algebra.expansion import Sum
from symsos._algebra.grammar import Parser
from symsos._algebra.polynomial import Relation, variable
from symsos._algebra.printing import Rational
from symsos._algebra.tokens import WORD, Source, Token, token_pattern
from symsos._files.domains import Domain, assemble
from symsos._model.problem import Problem
from symsos._support.spelling import suggestion
from symsos.interfaces import FileFormat

# A star starts a comment, and a dollar a directive, only in the first column.
_TOKENS = token_pattern(
    WORD,
    r"(?i:^\$ontext(?s:.*?)(?:^\$offtext.*|\Z))|(?P<directive>(?i:^\$ *(?:batinclude|include|goto|exit)\b))|"
    r"""^[*$].*|(?P<quoted>"[^"\n]*+"|'[^'\n]*+')|(?P<dots>\.\.)|(?P<sense>=[A-Za-z]=)|""",
)
_TYPES: dict[str, tuple[float, float, bool]] = {
    "free": (-math.inf, math.inf, False),
    "positive": (0, math.inf, False),
    "nonnegative": (0, math.inf, False),
    "negative": (-math.inf, 0, False),
    "binary": (0, 1, True),
    "integer": (0, math.inf, True),
}
_SENSES: dict[str, Literal["min", "max"]] = {
    "minimizing": "min",
    "min": "min",
    "maximizing": "max",
    "max": "max",
}
_IGNORED_ATTRIBUTES = ("l", "m", "prior", "scale", "stage")
_KEYWORDS = {*_TYPES, "variable", "variables", "equation", "equations", "model", "models", "solve"}
_SCALAR_ONLY = "only scalar models are read, with no sets or parameters; export one with GAMS Convert"


class GamsFormat(FileFormat):
    """Variables are free unless their type or their bounds say otherwise."""

    name = "gams"
    suffixes = (".gms",)

    def read(self, text: str, origin: str) -> Problem:
        return _GamsParser(Source(text, origin)).problem()


class _GamsParser(Parser):
    """GAMS ignores case, so every table here is keyed in lower case."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, _TOKENS)
        self._names: dict[str, str] = {}
        self._domains: dict[str, Domain] = {}
        self._equations: dict[str, Token] = {}
        self._rows: dict[str, list[Relation]] = {}
        self._models: dict[str, list[str]] = {}

    def problem(self) -> Problem:
        while not self.accept("end"):
            if self.accept(";"):
                continue
            if self.token.kind == "directive":
                raise self.error(self.token, f"{self.token.text} is not followed; write the model out here")
            token = self.expect("name", "a statement")
            if token.text.lower() == "solve":
                return self._solve()
            self._statement(token)
        raise self.error(self.token, "a statement such as 'Solve m using NLP minimizing objvar;' is missing")

    def named(self, token: Token) -> Sum:
        word = token.text.lower()
        if word in self._names or not self.accept("("):
            return {((self._variable(token), 1),): 1}
        if word not in ("sqr", "power"):
            raise self.error(token, f"the function {token.text} is not polynomial; only sqr and power are")
        base, exponent = self.sum(), Sum({(): 2})
        if word == "power":
            self.expect(",")
            exponent = self.sum()
        self.expect(")")
        return self.raised(base, exponent, token)

    def _statement(self, token: Token) -> None:
        word = token.text.lower()
        if self.accept("dots"):
            self._row(token)
        elif self.accept("."):
            self._attribute(token)
        elif word in ("variable", "variables") or word in _TYPES:
            self._declare_variables(word)
        elif word in ("equation", "equations"):
            self._equations |= {name.text.lower(): name for name in self._declared()}
        elif word in ("model", "models"):
            self._model()
        elif word in ("option", "options", "display"):
            self._skip_statement()
        else:
            raise self.error(token, f"the statement {token.text[:30]!r} is not known; {_SCALAR_ONLY}")

    def _declared(self) -> list[Token]:
        """Names separated by commas or line ends. The rest of a name's line explains it."""
        names = []
        while not self.accept(";") and self.token.text.lower() not in _KEYWORDS:
            names.append(name := self.expect("name", "a name or ';'"))
            while self.token.kind not in (",", ";", "end") and not self.starts_line():
                if self.token.kind == "/" or (self.token.kind == "(" and self.previous is name):
                    raise self.error(self.token, _SCALAR_ONLY)
                self.advance()
            self.accept(",")
        return names

    def _declare_variables(self, kind: str) -> None:
        if kind in _TYPES and self.expect("name", "'Variables'").text.lower() not in (
            "variable",
            "variables",
        ):
            raise self.error(self.previous, f"expected 'Variables' after {kind!r}")
        for token in self._declared():
            name = self._names.setdefault(token.text.lower(), token.text)
            if kind in _TYPES or name not in self._domains:
                self._domains[name] = Domain(token.start, *_TYPES.get(kind, _TYPES["free"]))

    def _variable(self, token: Token) -> str:
        if name := self._names.get(token.text.lower()):
            return name
        hint = suggestion(token.text, self._domains)
        raise self.error(token, f"{token.text[:60]} is not a declared variable; {hint}")

    def _equation(self, token: Token) -> str:
        if (key := token.text.lower()) not in self._equations:
            hint = suggestion(token.text, self._equations)
            raise self.error(token, f"{token.text[:60]} is not a declared equation; {hint}")
        return key

    def _row(self, token: Token) -> None:
        if (key := self._equation(token)) in self._rows:
            raise self.error(token, f"the equation {token.text} is defined twice; rename one")
        left, sense, right = self.polynomial(), self.expect("sense", "=E=, =L= or =G="), self.polynomial()
        letter = sense.text[1].upper()
        if letter not in "ELGN":
            raise self.error(sense, f"{sense.text} is not supported; use =E=, =L= or =G=")
        relation = Relation(right - left if letter == "L" else left - right, "==" if letter == "E" else ">=")
        self._rows[key] = [] if letter == "N" else [relation]
        self.expect(";")

    def _attribute(self, owner: Token) -> None:
        token = self.expect("name", "an attribute such as lo")
        attribute = token.text.lower()
        if owner.text.lower() in self._models or attribute in _IGNORED_ATTRIBUTES:
            self._skip_statement()
            return
        domain = self._domains[self._variable(owner)]
        if attribute not in ("lo", "up", "fx"):
            raise self.error(token, f"the attribute {token.text[:30]} is not known; bounds are lo, up and fx")
        self.expect("==", "'='")
        value = self._bound()
        if attribute != "up":
            domain.lower = value
        if attribute != "lo":
            domain.upper = value
        self.expect(";")

    def _bound(self) -> Rational | float:
        start, sign = self.token, self.sign()
        if self.token.text.lower() in ("inf", "eps"):
            return sign * math.inf if self.advance().text.lower() == "inf" else 0
        if (value := self.polynomial(sign)).degree:
            raise self.error(start, "a bound must be a number; write an equation for anything else")
        return value.terms.get((), 0)

    def _model(self) -> None:
        name = self.expect("name", "the name of the model").text.lower()
        while self.token.kind in ("name", "quoted"):
            self.advance()
        self.expect("/")
        members: list[str] = []
        while not self.accept("/"):
            token = self.expect("name", "'all' or an equation")
            members += self._equations if token.text.lower() == "all" else [self._equation(token)]
            self.accept(",")
        self._models[name] = list(dict.fromkeys(members))

    def _skip_statement(self) -> None:
        # Stopping at the line end keeps a forgotten semicolon from swallowing the next statement.
        while self.token.kind not in (";", "end") and not (
            self.starts_line() and self.token.kind == "name" and self.previous.kind in ("name", "number")
        ):
            self.advance()

    def _solve(self) -> Problem:
        model = self.expect("name", "the name of the model")
        if model.text.lower() not in self._models:
            raise self.error(model, f"the model is not defined; write 'Model {model.text[:30]} / all /;'")
        while self.token.text.lower() not in _SENSES:
            if self.advance().kind in (";", "end"):
                raise self.error(model, "the model has no objective; add 'minimizing' and a variable")
        sense = _SENSES[self.advance().text.lower()]
        objective = variable(self._variable(self.expect("name", "the objective variable")))
        while self.advance().kind != "end":
            if self.previous.kind == ";" and self.token.text.lower() == "solve":
                raise self.error(self.token, "the file solves more than once; keep one Solve statement")
        rows = []
        for key in self._models[model.text.lower()]:
            if key not in self._rows:
                raise self.error(self._equations[key], f"the equation {key} is never defined; add '{key}..'")
            rows += self._rows[key]
        return assemble(self.source, objective, sense, rows, self._domains)
