"""What holds for every block of the library."""

import numpy as np
import pytest
from library import CASES, STOP, TIMES, declarations

import trundle as tr
from trundle import blocks


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_engines_agree(case):
    native, python = (
        tr.simulate(case.block, STOP, times=TIMES, inputs=case.inputs, rtol=1e-8, engine=engine)
        for engine in ("native", "python")
    )
    assert (native.engine, python.engine) == ("native", "python")
    assert list(native) == list(python) != []
    for name in native:
        scale = max(abs(python[name]).max(), 1e-3)
        np.testing.assert_allclose(native[name], python[name], rtol=0, atol=1e-5 * scale, err_msg=name)


def test_every_block_parameter_and_option_has_a_doc():
    bare = [str(case) for case in CASES if not vars(type(case.block)).get("__doc__")]
    bare += [
        f"{case}: {name}"
        for case in CASES
        for name, declared in declarations(case.block, tr.Parameter | tr.Option).items()
        if not declared.doc
    ]
    assert bare == []


def test_no_block_is_missing_from_the_walk():
    public = {x for x in vars(blocks).values() if isinstance(x, type) and issubclass(x, tr.Block)}
    assert {type(case.block) for case in CASES} == public - {blocks.Tire}
    assert len({case.name for case in CASES}) == len(CASES)
