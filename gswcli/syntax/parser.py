"""From a formula's text to its tree."""

import math
import re
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from gswcli import limits
from gswcli.messages import Message, fault
from gswcli.syntax.functions import gap_compared, misfit
from gswcli.syntax.tree import COMPARISONS, NAME, Call, Constant, Name, Node

_GRAMMAR = rf"""
?start: either
?either: both | either OR both -> binary
?both: denial | both AND denial -> binary
?denial: comparison | NOT denial -> unary
?comparison: sum | sum COMPARE sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | (PLUS | MINUS) signed -> unary
?power: atom | atom POWER signed -> binary
?atom: NUMBER -> number
     | TEXT -> text
     | GAP -> gap
     | TRUTH -> truth
     | NAME -> name
     | QUOTED -> quoted
     | NAME "(" (argument ("," argument)*)? ")" -> call
     | "(" either ")"
?argument: either | BY either -> by

BY.3: /by\s*=(?!=)/
QUOTED.3: /([^\W\d]\w*\.)?`[^`]+`/
NUMBER.3: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?(?![\w.])/
POWER.3: /\^|\*\*/
COMPARE.3: /[=!~<>]=|[<>]/
OR.2: /\|\|?|or(?![\w.])/
AND.2: /&&?|and(?![\w.])/
NOT.2: /[!~]|not(?![\w.])/
GAP.2: /(NA|\.)(?![\w.])/
TRUTH.2: /(TRUE|FALSE)(?![\w.])/
NAME: /{NAME}/
TEXT: /'[^']*'|"[^"]*"/
TIMES: /[*\/]/
PLUS: "+"
MINUS: "-"
%ignore /\s+/
"""

_SPELLINGS = {
    "**": "^",
    "~=": "!=",
    "&&": "&",
    "and": "&",
    "||": "|",
    "or": "|",
    "~": "!",
    "not": "!",
}

_HINTS = {
    r"=": "To compare, write ==.",
    r"%in%|in\b": "For a list, write inlist(x, 1, 2).",
    r"[=!~]=|[<>]": "Join two comparisons with &, as in 1 < x & x < 5.",
    r"[!~]|not\b": "Put it in parentheses, as in y * (!x).",
    r"if\b": "Write ifelse(condition, x, NA).",
    r"['\"`]": "Each quote needs another to close it.",
    "[\u2018\u2019\u201c\u201d]": "Use straight quotes.",
    r"\$": "A file's column is written FILE.column.",
    r"\w": "A name with spaces or signs, or that begins with a digit, goes between backticks.",
}
"""By what stands at the place where parsing stopped."""


class FormulaFaultError(Exception):
    """What is wrong at one place of a formula. Whoever has the formula's text reports it."""

    def __init__(self, start: int, cause: Message) -> None:
        self.start, self.cause = start, cause


def parse(text: str) -> Node:
    """
    >>> from gswcli.syntax.tree import spelt
    >>> spelt(parse("not(a+b)**2>=.5 and((c))"))
    '!((a + b) ^ 2 >= 0.5) & c'
    """
    if len(text) > limits.FORMULA_LENGTH:
        raise FormulaFaultError(
            limits.FORMULA_LENGTH, fault("formula-too-long", limit=limits.FORMULA_LENGTH)
        )
    try:
        tree: Any = _parser().parse(text)
    except UnexpectedInput as error:
        if getattr(getattr(error, "token", None), "type", None) == "$END":
            raise FormulaFaultError(len(text), fault("formula-unfinished")) from None
        start = error.pos_in_stream or 0
        rest = text[start:]
        hint = next((hint for sign, hint in _HINTS.items() if re.match(sign, rest)), "")
        raise FormulaFaultError(
            start,
            fault("formula-syntax", found=re.split(r"(?<=.)(?:\s|\b)", rest)[0][:20], hint=hint),
        ) from None
    return tree


@cache
def _parser() -> Lark:
    """The tree is built while parsing, so no depth of parentheses makes this recurse."""
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder())


def _start(token: Token) -> int:
    return token.start_pos or 0


def _call(token: Token, function: str, *arguments: Node, by: tuple[Node, ...] = ()) -> Call:
    below = (node.depth for node in (*arguments, *by) if isinstance(node, Call))
    if (depth := 1 + max(below, default=0)) > limits.FORMULA_DEPTH:
        raise FormulaFaultError(
            _start(token), fault("formula-too-deep", limit=limits.FORMULA_DEPTH)
        )
    return Call(_start(token), function, arguments, by, depth)


@v_args(inline=True)
class _Builder(Transformer[Token, Node]):
    """A method for each of the grammar's arrows."""

    def number(self, token: Token) -> Node:
        if math.isinf(value := float(token)):
            raise FormulaFaultError(_start(token), fault("number-too-large"))
        return Constant(_start(token), value)

    def text(self, token: Token) -> Node:
        return Constant(_start(token), str(token[1:-1]).strip())

    def gap(self, token: Token) -> Node:
        return Constant(_start(token), None)

    def truth(self, token: Token) -> Node:
        return Constant(_start(token), float(token == "TRUE"))

    def name(self, token: Token) -> Node:
        first, _, rest = token.partition(".")
        return Name(_start(token), first, rest) if rest else Name(_start(token), None, str(token))

    def quoted(self, token: Token) -> Node:
        prefix, column, _ = token.split("`")
        return Name(_start(token), prefix.rstrip(".") or None, column)

    def unary(self, token: Token, operand: Node) -> Node:
        if token == "+":
            return operand
        return _call(token, "negate" if token == "-" else "!", operand)

    def binary(self, left: Node, token: Token, right: Node) -> Node:
        call = _call(token, _SPELLINGS.get(token, str(token)), left, right)
        if call.function in COMPARISONS and (problem := gap_compared(call)):
            raise FormulaFaultError(call.start, problem)
        return call

    def by(self, _: Token, group: Node) -> list[Node]:
        return [group]

    def call(self, token: Token, *given: Node | list[Node]) -> Node:
        arguments = [item for item in given if not isinstance(item, list)]
        by = tuple(item[0] for item in given if isinstance(item, list))
        call = _call(token, token.lower(), *arguments, by=by)
        if problem := misfit(call):
            raise FormulaFaultError(call.start, problem)
        return call
