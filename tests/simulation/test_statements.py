"""The C that is written for a kernel, against CasADi's own evaluation of it."""

import ctypes
import functools
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from trundle.diagrams.steps import Kernel
from trundle.diagrams.symbols import _OPERATIONS
from trundle.simulation.native import cache, cross
from trundle.simulation.native.lanes import vectors
from trundle.simulation.native.statements import SCALAR, VECTOR, statements

EDGES = [0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 3.0, 1e-310, 1e300, np.inf, -np.inf, np.nan]
ARGUMENTS = x, y, z = [ca.SX.sym(name) for name in "xyz"]

# These round alike everywhere, so that any nesting of them must agree to the last bit.
EXACT = [
    *(np.add, np.subtract, np.multiply, np.divide, np.negative, np.square, np.reciprocal, np.sqrt, np.fabs, np.sign),
    *(np.less, np.less_equal, np.equal, np.not_equal, np.logical_and, np.logical_or, np.logical_not),
    *(np.floor, np.minimum, np.maximum),
]


@functools.cache
def single():
    """Each operation of a signal with its derivatives, each that has a form in C, and what compilers rewrite."""
    traced = [operation(*ARGUMENTS[: ufunc.nin]) for ufunc, operation in _OPERATIONS.items()]
    results = traced + [ca.jacobian(value, by) for value in traced for by in (x, y) if ca.depends_on(value, by)]
    for code, form in SCALAR.forms.items():
        if code > ca.OP_ASSIGN:
            results.append(ca.SX.binary(code, x, y) if "{1}" in form else ca.SX.unary(code, x))
    truth, other = x < y, y < z
    results += [2**x, 10**x, x**0.5, x**-0.5, 2**truth, truth / other, -truth, truth - other, 1 / truth, ca.sign(truth)]
    return [*results, ca.if_else(x, y, z), x, x, x * y, x * y, *map(ca.SX, EDGES)]


def nested(count=60):
    generator = np.random.default_rng(1)
    choices = [(ca.if_else, 3)] * 4 + [(_OPERATIONS[ufunc], ufunc.nin) for ufunc in EXACT]

    def expression(depth):
        if depth == 0:
            return ARGUMENTS[generator.integers(3)] if generator.random() < 0.8 else ca.SX(generator.choice(EDGES))
        operation, arity = choices[generator.integers(len(choices))]
        return operation(*(expression(generator.integers(depth // 2, depth)) for _ in range(arity)))

    return [expression(4) for _ in range(count)]


@functools.cache
def kernel():
    return Kernel(ARGUMENTS, single() + nested())


def source(dialect):
    """The results overwrite the arguments."""
    places = [f"v[{i}]" for i in range(len(kernel().results))]
    header = '#include "batches/vectors.h"' if dialect is VECTOR else "#include <math.h>"
    body = statements(kernel(), places[:3], places, dialect)
    return f'{header}\n#include "trundle.h"\nTR_API void run({dialect.number} *v)\n{{\n{body}}}\n'


def check(library, width):
    edges = np.stack(np.meshgrid(EDGES, EDGES, EDGES), axis=-1).reshape(-1, 3)
    points = np.r_[edges, np.random.default_rng(2).normal(0, 2, (64, 3))]
    expected = kernel().function.map(len(points))(points.T).full().T
    slots = np.zeros((len(points) // width, expected.shape[1], width))
    slots[:, :3] = points.reshape(-1, width, 3).swapaxes(1, 2)
    for group in slots:
        library.run(ctypes.c_void_p(group.ctypes.data))
    found = slots.swapaxes(1, 2).reshape(expected.shape)
    for column, result in enumerate(kernel().results):
        ours, theirs, text = found[:, column], expected[:, column], str(result)
        np.testing.assert_allclose(ours, theirs, rtol=1e-15 if column < len(single()) else 0, err_msg=text)
        # C leaves open which of two zeros fmin and fmax give, and the lanes' own sine has only one.
        if not any(name in text for name in ("fmin", "fmax", *["sin("] * (width > 1))):
            assert np.array_equal(np.signbit(ours[theirs == 0]), np.signbit(theirs[theirs == 0])), text


def test_single_numbers():
    check(cache.load(source(SCALAR)), 1)


def test_vectors():
    check(cache.load(source(VECTOR), f"-O2 {vectors().flags}"), vectors().width)


def built_by_zig(platform, text, options, folder):
    (folder / "source.c").write_text(text)
    library = folder / f"kernel{cross.suffix(platform)}"
    cross.build(platform, {Path("source.c"): options}, library)
    return library


def test_zig_takes_the_flags_of_the_vectors(tmp_path):
    library = built_by_zig(cross.host(), source(VECTOR), f"-O2 {vectors().flags}", tmp_path)
    check(ctypes.CDLL(str(library)), vectors().width)


@pytest.mark.parametrize("optimization", ["-O0", "-O2"])
def test_every_function_is_linked_on_windows(optimization, tmp_path):
    assert b"ucrtbase.dll" in built_by_zig("x86_64-windows", source(SCALAR), optimization, tmp_path).read_bytes()
