"""Finds formulas whose saved result of 0 was never calculated.

A program that cannot calculate saves 0 and asks the next one to. LibreOffice keeps the 0 and
drops the request, so only working the formula out can show it. This does so for plain arithmetic.
"""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from itertools import product

from openpyxl.utils.cell import coordinate_to_tuple

from batchplan.files.tables.cells import Cell

Rows = Mapping[int, Mapping[int, Cell]]

_CELL = r"[A-Z]{1,3}[1-9]\d{0,6}"
_RANGE = re.compile(rf"\b({_CELL}):({_CELL})\b")
_PLAIN = re.compile(rf"(?:{_CELL}\b|SUM\(|[-+*/:,.() 0-9])+")
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_LONGEST, _MOST_SUMMED = 200, 1000


def result_of(formula: str, rows: Rows) -> float | None:
    """From the sheet's saved cells. None unless it has only numbers, cells, + - * / and SUM."""
    text = formula.replace("$", "").strip()
    if len(text) > _LONGEST or not _PLAIN.fullmatch(text):
        return None
    try:
        return _value(ast.parse(_RANGE.sub(r"[\1,\2]", text), mode="eval").body, rows)
    except (SyntaxError, ValueError, ArithmeticError):
        return None


def _value(node: ast.expr, rows: Rows) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return float(number)
        case ast.Name(name):
            return _number(rows, *_position(name))
        case ast.UnaryOp(sign, operand):
            return _value(operand, rows) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(left, rows), _value(right, rows))
        case ast.Call(ast.Name("SUM"), terms):
            return sum(_sum(term, rows) for term in terms)
    raise ValueError


def _sum(node: ast.expr, rows: Rows) -> float:
    match node:
        case ast.List([ast.Name(first), ast.Name(last)]):
            (top, left), (bottom, right) = _position(first), _position(last)
            down, across = range(top, bottom + 1), range(left, right + 1)
            if not 0 < len(down) * len(across) <= _MOST_SUMMED:
                raise ValueError
            return sum(_number(rows, *position) for position in product(down, across))
    return _value(node, rows)


def _position(name: str) -> tuple[int, int]:
    if not re.fullmatch(_CELL, name):
        raise ValueError
    return coordinate_to_tuple(name)


def _number(rows: Rows, row: int, column: int) -> float:
    cell = rows.get(row, {}).get(column - 1, 0.0)
    if not isinstance(cell, float):
        raise ValueError
    return cell
