"""The values that equations compute with: CasADi expressions that behave like NumPy numbers."""

import operator
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import casadi as ca
import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from trundle.errors import ModelError

_OPERATIONS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add, np.subtract: operator.sub, np.multiply: operator.mul, np.divide: operator.truediv,
    np.negative: operator.neg, np.positive: operator.pos, np.power: operator.pow,
    np.square: lambda x: x * x, np.reciprocal: lambda x: 1 / x,
    np.floor_divide: lambda x, y: ca.floor(x / y), np.remainder: lambda x, y: x - y * ca.floor(x / y),
    np.less: operator.lt, np.less_equal: operator.le, np.greater: operator.gt, np.greater_equal: operator.ge,
    np.equal: operator.eq, np.not_equal: operator.ne,
    np.bitwise_and: ca.logic_and, np.bitwise_or: ca.logic_or, np.invert: ca.logic_not,
    np.logical_and: ca.logic_and, np.logical_or: ca.logic_or, np.logical_not: ca.logic_not,
    np.absolute: ca.fabs, np.fabs: ca.fabs, np.sign: ca.sign, np.floor: ca.floor, np.ceil: ca.ceil,
    np.sqrt: ca.sqrt, np.exp: ca.exp, np.expm1: ca.expm1, np.log: ca.log, np.log10: ca.log10,
    np.sin: ca.sin, np.cos: ca.cos, np.tan: ca.tan, np.sinh: ca.sinh, np.cosh: ca.cosh, np.tanh: ca.tanh,
    np.arcsin: ca.asin, np.arccos: ca.acos, np.arctan: ca.atan, np.arctan2: ca.atan2, np.hypot: ca.hypot,
    np.radians: lambda x: x * (np.pi / 180), np.degrees: lambda x: x * (180 / np.pi),
    # C's fmin and fmax drop a NaN, which would hide a fault. These pass it on, as NumPy does. CasADi folds x != x.
    np.minimum: lambda x, y: ca.if_else(ca.logic_or(x <= y, ca.logic_not(x <= np.inf)), x, y),
    np.maximum: lambda x, y: ca.if_else(ca.logic_or(x >= y, ca.logic_not(x <= np.inf)), x, y),
}  # fmt: skip

_OWN_FOLDERS = (Path(__file__).parent, Path(__file__).parents[1] / "math.py", Path(np.__file__).parent)


def calling_line() -> str:
    """Where the user's code is right now, as the tail of an error message."""
    for frame in reversed(traceback.extract_stack()):
        if not any(Path(frame.filename).is_relative_to(folder) for folder in _OWN_FOLDERS):
            return f"\n  {frame.filename}, line {frame.lineno}: {frame.line or ''}".rstrip(": ")
    return ""


def _refuse_truth(_: object) -> NoReturn:
    raise ModelError(
        "A signal has no value yet when the equations are traced, so Python's if, and, or, not, min and max "
        "cannot decide on it. Use trundle.math.where(condition, a, b), the operators & | ~, or "
        f"trundle.math.minimum and maximum.{calling_line()}"
    )


def _refuse_number(*_: object) -> NoReturn:
    raise ModelError(
        "A signal has no value yet when the equations are traced, so float(), int(), round() and Python's "
        f"math module cannot take it. Use the functions of trundle.math.{calling_line()}"
    )


def _refuse_index(_: object) -> NoReturn:
    raise ModelError(
        "A signal or a parameter has no value yet when the equations are traced, so it cannot be an index or a "
        f"count. Declare a fixed one as an Option, or choose with trundle.math.where.{calling_line()}"
    )


def _array_ufunc(_: object, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    options.pop("out", None)  # `a += b` rebinds a: a traced value never changes in place.
    if method == "__call__" and ufunc in _OPERATIONS:
        return apply(_OPERATIONS[ufunc], *inputs)
    if ufunc in (np.matmul, np.add, np.multiply):
        return array(getattr(ufunc, method)(*(np.asarray(x, dtype=object) for x in inputs), **options))
    raise ModelError(f"numpy.{ufunc.__name__} cannot be traced. Use trundle.math.{calling_line()}")


class Symbol(NDArrayOperatorsMixin):
    """One traced number."""

    __slots__ = ("sx",)
    __array_ufunc__ = _array_ufunc
    __bool__ = _refuse_truth
    __float__ = __int__ = __round__ = __trunc__ = _refuse_number
    __index__ = _refuse_index

    def __init__(self, sx: Any) -> None:
        self.sx = sx

    def __array_function__(self, function: Any, _: object, args: Any, options: Any) -> Any:
        if function is np.where:
            return apply(ca.if_else, *args)
        return function(*(np.array(x).view(SymbolArray) if isinstance(x, Symbol) else x for x in args), **options)

    def __deepcopy__(self, _: object) -> "Symbol":
        return self

    def __repr__(self) -> str:
        return str(self.sx)


class SymbolArray(np.ndarray[Any, Any]):
    """A vector or matrix of traced numbers."""

    __array_ufunc__ = _array_ufunc
    __bool__ = _refuse_truth

    def clip(self, min: Any = None, max: Any = None, *_: Any, **__: Any) -> Any:
        raised = self if min is None else np.maximum(self, min)
        return raised if max is None else np.minimum(raised, max)


def array(values: Any) -> Any:
    """Values as a NumPy array: of floats if all are numbers, else of symbols. A scalar stays a scalar."""
    if isinstance(values, Symbol):
        return values
    result = np.asarray(values)
    if result.dtype == object and any(isinstance(x, Symbol) for x in result.flat):
        return result.view(SymbolArray) if result.ndim else result.item()
    if result.dtype.kind not in "biufO" or (result.dtype == object and any(x is None for x in result.flat)):
        raise TypeError(f"{values!r} is not a number")
    try:
        return result.astype(float) if result.ndim else float(result)
    except OverflowError as error:
        raise ValueError(error) from None


def is_traced(value: object) -> bool:
    """Whether a value that `array` returned holds symbols."""
    return isinstance(value, Symbol | SymbolArray)


def to_sx(value: Any) -> Any:
    """The CasADi expression of one symbol or number."""
    return value.sx if isinstance(value, Symbol) else ca.SX(float(value))


def flatten(value: Any) -> list[Any]:
    """The CasADi expressions of a scalar, vector or matrix, row by row."""
    return [to_sx(x) for x in np.asarray(value, dtype=object).flat]


def apply(operation: Callable[..., Any], *arguments: Any) -> Any:
    """Apply a CasADi operation element by element, with NumPy's broadcasting."""
    if all(isinstance(x, Symbol | float | int) for x in arguments):
        return Symbol(operation(*map(to_sx, arguments)))
    try:
        columns = np.broadcast_arrays(*(np.asarray(x, dtype=object) for x in arguments))
    except ValueError:
        sizes = " and ".join(str(np.asarray(x, dtype=object).shape) for x in arguments)
        raise ModelError(f"Cannot combine values of shapes {sizes}.{calling_line()}") from None
    items = [Symbol(operation(*map(to_sx, row))) for row in zip(*(c.flat for c in columns), strict=True)]
    return shaped(items, columns[0].shape)


def shaped(items: list[Symbol], shape: tuple[int, ...]) -> Any:
    """Symbols as a scalar, a vector or a matrix."""
    return np.array(items, dtype=object).reshape(shape).view(SymbolArray) if shape else items[0]
