"""A risk map's formulas. They are parsed to a tree and worked out here, and never run as code."""

import ast
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key

_MOST_CHARACTERS, _DEEPEST = 2000, 60
_SIGNS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_COMPARISONS: dict[type, Any] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_OF_ONE: dict[str, Any] = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt}
_OF_SEVERAL: dict[str, Any] = {"min": np.minimum, "max": np.maximum}
# Equipment fails if any part in series does, or if every part in parallel does (3.4.2).
_CONFIGURATIONS: dict[str, Any] = {"series": np.add, "parallel": np.multiply}
Lookup = Callable[[str], np.ndarray]
# Each text attribute's labels, or None where any text will do.
Vocabulary = Mapping[str, Collection[str] | None]


@dataclass(frozen=True)
class Formula:
    """`evaluate` gives NaN wherever a value that it needs is NaN. Text attributes are looked up as label keys."""

    text: str
    names: tuple[str, ...]
    has_numbers: bool
    evaluate: Callable[[Lookup], Any]


def parse_formula(text: str, vocabulary: Vocabulary) -> Formula:
    text = " ".join(text.split())
    try:
        tree = ast.parse(text[: _MOST_CHARACTERS + 1], mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if tree is None or len(text) > _MOST_CHARACTERS:
        raise InputError(f'"{text[:80]}" is not a formula, such as 0.2 * exp(0.02 * years) if year < 2030 else 1.')
    reader = _Reader(vocabulary)
    evaluate = reader.read(tree, 0)
    return Formula(text, tuple(reader.names), reader.has_numbers, evaluate)


def _truth(holds: Any, *operands: Any) -> np.ndarray:
    return np.where(reduce(np.logical_or, map(np.isnan, operands)), np.nan, holds)


def _configured(name: str, *chances: Any) -> np.ndarray:
    for each in map(np.asarray, chances):
        if (wrong := each[(each < 0) | (each > 1)]).size:
            raise InputError(
                f"{name}() takes each part's probability of failure, from 0 to 1, and one is {wrong[0]:g}. "
                "For a rate, give 1 - exp(-rate)."
            )
    return reduce(_CONFIGURATIONS[name], chances)


def _weibull_hazard(age: Any, shape: Any, scale: Any) -> np.ndarray:
    return shape / scale * (age / scale) ** (shape - 1)


def _points(table: ast.Dict) -> np.ndarray:
    """A row of places in rising order, and a row of their values."""
    try:
        pairs = [[ast.literal_eval(part or "") for part in pair] for pair in zip(table.keys, table.values, strict=True)]
        points = np.array(sorted(pairs), float).T
    except (ValueError, TypeError, SyntaxError, OverflowError):
        points = np.array([])
    if points.ndim != 2 or not np.isfinite(points).all() or not (np.diff(points[0]) > 0).all():
        raise InputError("a table gives a plain number at each of its places, and names each place once.")
    return points


class _Reader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary, self.has_numbers = vocabulary, False
        self.names: dict[str, None] = {}

    def read(self, node: ast.expr, depth: int) -> Callable[[Lookup], Any]:
        if depth > _DEEPEST:
            raise InputError("the formula has too many parts. Move some of them to an input.")

        def of(function: Callable[..., Any], *parts: ast.expr) -> Callable[[Lookup], Any]:
            operands = [self.read(part, depth + 1) for part in parts]
            return lambda lookup: function(*(operand(lookup) for operand in operands))

        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool) and number < 1e300:
                self.has_numbers = True
                return lambda _: np.float64(number)
            case ast.Name(id=name):
                if name in self.vocabulary:
                    raise InputError(f'{name} is text, so it can only be compared: {name} == "..." or {name} in (...).')
                self.names[name] = None
                return lambda lookup: lookup(name)
            case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
                return of(_SIGNS[type(sign)], left, right)
            case ast.BinOp(op=ast.BitXor()):
                raise InputError("write a power with **, not ^.")
            case ast.UnaryOp(ast.Not(), operand):
                return of(lambda value: _truth(value == 0, value), operand)
            case ast.UnaryOp(sign, operand) if type(sign) in _SIGNS:
                return of(_SIGNS[type(sign)], operand)
            case ast.BoolOp(word, parts):
                join: Any = np.logical_and if isinstance(word, ast.And) else np.logical_or
                return of(lambda *values: _truth(reduce(join, values), *values), *parts)
            case ast.IfExp(test, then, otherwise):
                return of(lambda holds, a, b: _truth(np.where(holds, a, b), holds), test, then, otherwise)
            case ast.Compare(ast.Name(id=name), [sign], [labels]) if name in self.vocabulary:
                return self._text_test(name, sign, labels)
            case ast.Compare(left, signs, rights) if all(type(sign) in _COMPARISONS for sign in signs):

                def compare(*values: Any) -> np.ndarray:
                    tests = [_COMPARISONS[type(sign)](*values[at : at + 2]) for at, sign in enumerate(signs)]
                    return _truth(reduce(np.logical_and, tests), *values)

                return of(compare, left, *rights)
            case ast.Call(ast.Name(id=name), [argument], []) if name in _OF_ONE:
                return of(_OF_ONE[name], argument)
            case ast.Call(ast.Name(id=name), [_, _, *_] as arguments, []) if name in _OF_SEVERAL:
                return of(lambda *values: reduce(_OF_SEVERAL[name], values), *arguments)
            case ast.Call(ast.Name(id=name), [_, _, *_] as arguments, []) if name in _CONFIGURATIONS:
                return of(partial(_configured, name), *arguments)
            case ast.Call(ast.Name(id="weibull"), [_, _, _] as arguments, []):
                return of(_weibull_hazard, *arguments)
            case ast.Call(ast.Name(id="interpolate"), [argument, ast.Dict() as table], []):
                self.has_numbers, points = True, _points(table)
                return of(lambda value: _truth(np.interp(value, *points), value), argument)
        raise InputError(
            f'"{ast.unparse(node)[:80]}" is not allowed. A formula holds numbers, names, + - * / **, comparisons, '
            "and, or, not, if ... else, exp(x), log(x), sqrt(x), min(x, y), max(x, y), interpolate(x, table), "
            "series(p, q), parallel(p, q) and weibull(age, shape, scale)."
        )

    def _text_test(self, name: str, sign: ast.cmpop, labels: ast.expr) -> Callable[[Lookup], Any]:
        is_list = isinstance(labels, ast.Tuple | ast.List) and isinstance(sign, ast.In | ast.NotIn)
        parts = labels.elts if is_list else [labels]  # type: ignore[attr-defined]
        texts = [part.value for part in parts if isinstance(part, ast.Constant) and isinstance(part.value, str)]
        if len(texts) < len(parts) or not isinstance(sign, ast.Eq | ast.NotEq | ast.In | ast.NotIn):
            raise InputError(f'{name} is text, so compare it with text in quotes: {name} == "..." or {name} in (...).')
        known = self.vocabulary[name]
        for text in texts:
            if known is not None and label_key(text) not in map(label_key, known):
                hint = did_you_mean(text, known, 0.7) or f" Choose from {', '.join(known)}."
                raise InputError(f'no {name} is "{text}".{hint}')
        self.names[name] = None
        keys, inverted = [label_key(text) for text in texts], isinstance(sign, ast.NotEq | ast.NotIn)
        return lambda lookup: np.isin(lookup(name), keys, invert=inverted).astype(float)
