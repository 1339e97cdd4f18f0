import ast
import re
import textwrap

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks
from trundle.cli import main
from trundle.reference.entries import entry
from trundle.reference.notation import Notation


def test_the_list_has_each_block_once_and_in_a_family(capsys):
    assert main(["blocks"]) == 0
    printed = capsys.readouterr().out
    assert sorted(re.findall(r"(?m)^  (\w+)", printed)) == sorted(blocks.__all__)
    assert "Others" not in printed
    assert "DugoffTire" in printed.partition("\nTires\n")[2].partition("\n\n")[0]


def test_a_block_is_described_whatever_the_case_of_its_name(capsys):
    assert main(["blocks", "dcmotor"]) == 0
    printed = capsys.readouterr().out
    assert printed == tr.describe_block("DCMotor") + "\n"
    assert re.search(r"resistance +parameter +Ohm +1 +Of the winding \(> 0\)", printed)
    assert re.search(r"voltage +input +V ", printed)
    assert "der(current) = (steady - current) * resistance / inductance" in printed


@pytest.mark.parametrize(
    ("name", "advice"),
    [("Dugof", "DugoffTire"), ("Intergator", "Integrator"), ("caster", "PointCaster"), ("?", "lists")],
)
def test_a_typo_gets_near_names(name, advice):
    with pytest.raises(tr.UnknownNameError, match=advice):
        tr.describe_block(name)


@pytest.mark.parametrize("kind", [blocks.DugoffTire, blocks.MagicFormulaTire, blocks.StribeckTire, blocks.Gearbox])
def test_the_printed_equations_give_what_the_block_does(kind):
    rng, block, found = np.random.default_rng(0), kind(), entry(kind)
    inputs = {name: rng.uniform(0.5, 1) for name, role, *_ in found.members if role == "input"}
    result = tr.simulate(block, 0, inputs=inputs, engine="python")
    names = vars(tr.math) | vars(block) | inputs | {"across_share": lambda: 1}
    exec(re.sub(r"(?m)^(?=\w+\(.*:$)", "def ", found.equations), names)
    if found.base:
        exec(entry(getattr(blocks, found.base)).equations.partition("\n\n")[0], names)
    outputs = [name for name, role, *_ in found.members if role == "output"]
    assert_allclose([names[x] for x in outputs], [result[x][0] for x in outputs], rtol=1e-12)


def test_the_notation_keeps_comments_and_tells_locals_from_members():
    source = textwrap.dedent('''\
        def equations(self) -> None:
            """ω, in short."""
            load: Any = tm.maximum(self.load, 0)  # Or ω would pull.
            y = load * getattr(self, f"{name}.x")
            self.y = y
            self.der._bend, self.next.n = self.load, vars(self).get("push", 0)
            self.when("_held" in self._declared, _bend=0)
        ''')
    assert Notation(source, ast.parse(source).body[0], (), {}).body().splitlines() == [
        "# ω, in short.",
        "load_ = maximum(load, 0)  # Or ω would pull.",
        "y = load_ * {name}.x",
        "der(bend), next(n) = load, optional(push, 0)",
        "when(has(held), bend=0)",
    ]


def test_a_tire_shows_its_own_version_of_what_it_inherits():
    assert "Tire.equations()" in entry(blocks.LuGreTire).equations
    assert "stribeck_speed" in entry(blocks.LuGreTire).equations
    assert "stribeck_speed" not in entry(blocks.DahlTire).equations
