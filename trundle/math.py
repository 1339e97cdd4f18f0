"""Functions for equations. Each takes numbers, NumPy arrays and traced signals alike."""

from collections.abc import Callable as _Callable
from typing import Any

import casadi as _ca
import numpy as _np

from trundle.diagrams import recording as _recording, symbols as _symbols
from trundle.diagrams.tables import segments as _segments

__all__ = [
    "abs", "acos", "array", "asin", "atan", "atan2", "ceil", "clip", "concatenate", "cos", "cosh", "cross",
    "dot", "exp", "floor", "hypot", "interp", "inv", "jacobian", "log", "log10", "maximum", "minimum", "norm", "pi",
    "rotate", "round", "sign", "sin", "sinh", "solve", "sqrt", "tan", "tanh", "where", "wrap",
]  # fmt: skip

pi = _np.pi


def array(values: Any) -> Any:
    """A vector or matrix from a list of numbers or signals. It indexes and multiplies (`@`) as in NumPy."""
    return _symbols.array(values)


def _elementwise(ufunc: Any, doc: str) -> _Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        return ufunc(*map(array, arguments))

    function.__doc__ = doc
    return function


sin = _elementwise(_np.sin, "The sine.")
cos = _elementwise(_np.cos, "The cosine.")
tan = _elementwise(_np.tan, "The tangent.")
asin = _elementwise(_np.arcsin, "The inverse sine.")
acos = _elementwise(_np.arccos, "The inverse cosine.")
atan = _elementwise(_np.arctan, "The inverse tangent.")
atan2 = _elementwise(_np.arctan2, "atan2(y, x): the angle of the point (x, y).")
sinh = _elementwise(_np.sinh, "The hyperbolic sine.")
cosh = _elementwise(_np.cosh, "The hyperbolic cosine.")
tanh = _elementwise(_np.tanh, "The hyperbolic tangent.")
exp = _elementwise(_np.exp, "The exponential.")
log = _elementwise(_np.log, "The natural logarithm.")
log10 = _elementwise(_np.log10, "The logarithm to base ten.")
sqrt = _elementwise(_np.sqrt, "The square root. For a length, hypot keeps a finite slope at zero.")
abs = _elementwise(_np.absolute, "The magnitude.")
sign = _elementwise(_np.sign, "-1, 0 or 1.")
floor = _elementwise(_np.floor, "Rounded down.")
ceil = _elementwise(_np.ceil, "Rounded up.")
minimum = _elementwise(_np.minimum, "The smaller of two values.")
maximum = _elementwise(_np.maximum, "The larger of two values.")


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    """One value or the other: the `if` of equations."""
    arguments = [array(x) for x in (condition, if_true, if_false)]
    if any(map(_symbols.is_traced, arguments)):
        return _symbols.apply(_ca.if_else, *arguments)
    return _np.where(*arguments)[()]


def clip(value: Any, lower: Any, upper: Any) -> Any:
    """The value, kept between two limits."""
    return minimum(maximum(value, lower), upper)


def round(value: Any) -> Any:
    """The nearest whole number. Halves go away from zero."""
    return sign(value) * floor(abs(value) + 0.5)


def wrap(angle: Any) -> Any:
    """The same direction, as an angle from -π up to π."""
    return (array(angle) + pi) % (2 * pi) - pi


def hypot(*components: Any) -> Any:
    """The length of a vector with these components.

    It is 1e-12 at zero, not 0, so that its slope is finite there and it is safe to divide by.
    """
    return sqrt(sum(x * x for x in map(array, components)) + 1e-24)


def norm(vector: Any) -> Any:
    """The length of a vector, as `hypot` gives it."""
    return hypot(*vector)


def dot(first: Any, second: Any) -> Any:
    """The product of two vectors or matrices."""
    return array(first) @ array(second)


def cross(first: Any, second: Any) -> Any:
    """The cross product of two vectors of size 3."""
    (a, b, c), (d, e, f) = first, second
    return array([b * f - c * e, c * d - a * f, a * e - b * d])


def concatenate(parts: Any) -> Any:
    """Numbers and vectors, joined into one vector."""
    return array([item for part in parts for item in _np.asarray(part, dtype=object).flat])


def rotate(x: Any, y: Any, angle: Any) -> tuple[Any, Any]:
    """The vector (x, y), turned to the left by `angle`."""
    cosine, sine = cos(angle), sin(angle)
    return cosine * x - sine * y, sine * x + cosine * y


def solve(matrix: Any, right: Any) -> Any:
    """The x for which `matrix @ x == right`. On signals it is written out in full, so keep it small."""
    matrix, right = array(matrix), array(right)
    if not (_symbols.is_traced(matrix) or _symbols.is_traced(right)):
        return _np.linalg.solve(matrix, right)
    size = len(matrix)
    a, b = (_ca.reshape(_ca.vertcat(*_symbols.flatten(x)), -1, size).T for x in (matrix, right))
    return _symbols.shaped([_symbols.Symbol(sx) for sx in _ca.solve(a, b).T.elements()], right.shape)


def inv(matrix: Any) -> Any:
    """The inverse of a small matrix."""
    return solve(matrix, _np.eye(len(matrix)))


def jacobian(values: Any, by: Any) -> Any:
    """The exact derivatives of traced values by inputs, states or parameters, with the values' axes first."""
    rows, columns = _symbols.flatten(values), _symbols.flatten(by)
    slopes = _ca.jacobian(_ca.vertcat(*rows), _ca.vertcat(*columns), {"allow_reverse": False})
    shape = _np.asarray(values, dtype=object).shape + _np.asarray(by, dtype=object).shape
    return _symbols.shaped([_symbols.Symbol(sx) for sx in _ca.densify(slopes).T.elements()], shape)


def interp(x: Any, points: Any, values: Any) -> Any:
    """Linear interpolation in a table, holding the first and last value beyond its ends.

    `points` must not decrease; a repeated one is a jump.
    """
    x, points, values = array(x), array(points), array(values)
    if isinstance(x, _np.ndarray) and any(map(_symbols.is_traced, (x, points, values))):
        return array([interp(item, points, values) for item in x])
    recording = _recording.ACTIVE.get()
    if not (_symbols.is_traced(points) or _symbols.is_traced(values)):
        table = _segments(points, values)
        if not _symbols.is_traced(x):
            _, begin, value, slope = table[_np.searchsorted(points, x, side="right")].T
            return value + slope * (x - begin)
        if recording is not None:
            _, begin, value, slope = recording.fetch(table, x)
            return value + slope * (x - begin)
    result = values[0]
    for left, right, low, high in zip(points[:-1], points[1:], values[:-1], values[1:], strict=True):
        width = where(right > left, right - left, 1.0)
        result = where(x >= left, low + (high - low) * (x - left) / width, result)
    return where(x >= points[-1], values[-1], result)
