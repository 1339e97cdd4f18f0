"""The functions of an exported FMU, called one by one."""

import ctypes
import math
import re
import sys

import fmpy
import numpy as np
import pytest
from diagrams.specimens import Ball, wired
from fmpy.simulation import instantiate_fmu
from fmu_export.fmus import export

import trundle as tr
from trundle import blocks
from trundle.fmu_export.binaries import fmi_headers


class Instance:
    """One face on FMPy's classes for the two versions."""

    def __init__(self, folder, kind):
        self.description, self.log = fmpy.read_model_description(folder, validate=False), []
        self.old = self.description.fmiVersion == "2.0"
        self.references = {x.name: x.valueReference for x in self.description.modelVariables}
        self.fmu = instantiate_fmu(folder, self.description, kind, logger=lambda *x: self.log.append(x[-1].decode()))
        self.time = 0.0

    def __getitem__(self, name):
        return (self.fmu.getReal if self.old else self.fmu.getFloat64)([self.references[name]])[0]

    def __setitem__(self, name, value):
        (self.fmu.setReal if self.old else self.fmu.setFloat64)([self.references[name]], [value])

    def start(self, stop=None, **values):
        experiment = {"tolerance": 1e-9, "stopTime": stop}
        if self.old:
            self.fmu.setupExperiment(**experiment)
        self.fmu.enterInitializationMode(**({} if self.old else experiment))
        for name, value in values.items():
            self[name] = value
        self.fmu.exitInitializationMode()
        self.time = 0.0
        return self

    def step(self, size):
        self.fmu.doStep(self.time, size)
        self.time += size

    def call(self, old, new, *arguments):
        return getattr(self.fmu, old if self.old else new)(*arguments)

    def slope(self, unknown, known):
        return self.fmu.getDirectionalDerivative([self.references[unknown]], [self.references[known]], [2.0])[0] / 2


def rig():
    """Events, ticks, a delay, a loop, a requirement, and a parameter that others follow from."""
    d = wired(
        "ball.height delay.u",
        "hold.y lag.u",
        "root.y root.a",
        "lag.y root.b",
        ball=Ball(),
        delay=blocks.TransportDelay(0.2),
        hold=blocks.Hold(period=0.1),
        lag=blocks.Lag(0.5),
        root=blocks.Expression("b + k * sin(a)", k=0.5),
        limit=blocks.Saturation(),
        log=blocks.Expression("log(a)"),
    )
    d.add("100% #1", blocks.Lag(time_constant=d.parameter("slowness", 1.0), u=1.0))
    d.input("u", "hold.u", "limit.u", default=1.0)
    d.input("positive", "log.a", default=1.0)
    for name, source in {"late": "delay.y", "held": "hold.y", "y": "root.y"}.items():
        d.output(name, source)
    return d


@pytest.fixture(scope="module", params=[2, 3])
def folder(request, tmp_path_factory):
    place = tmp_path_factory.mktemp("rig")
    return str(fmpy.extract(export(rig(), place, request.param), place / "unpacked"))


@pytest.fixture
def make(folder):
    made = []

    def make(kind="CoSimulation"):
        made.append(Instance(folder, kind))
        return made[-1]

    yield make
    for instance in made:
        instance.fmu.freeInstance()


def refused(instance, message, call, status=3):
    with pytest.raises(Exception, match=f"failed with status {status}"):
        call()
    assert re.search(message, instance.log[-1])


SHOWN = ("late", "held", "y", "ball.speed")


def test_the_communication_step_does_not_matter(make):
    uneven = np.diff(np.sort([0, 0.5, *np.random.default_rng(1).uniform(0, 0.5, 20)]))
    ours = tr.simulate(rig(), 2.0, 0.5, inputs={"u": ([0, 1, 1], [1, 1, 3])}, rtol=1e-9)
    for steps in ([0.001] * 500, [0.01] * 50, uneven):
        instance = make().start()
        for row in range(1, 5):
            for size in steps:
                instance.step(size)
            instance["u"] = 3.0 if row >= 2 else 1.0
            assert [instance[x] for x in SHOWN] == pytest.approx([ours[x][row] for x in SHOWN], abs=1e-7)


def test_instances_share_nothing_and_reset_starts_anew(make):
    first, second = make().start(u=2.0), make().start(**{"ball.height": 3.0})
    for _ in range(10):
        first.step(0.07)
        second.step(0.03)
    assert second["ball.height"] == pytest.approx(3 - 9.81 / 2 * 0.3**2)
    assert first["lag.y"] == pytest.approx(2 * (1 - math.exp(-1.4)))
    second.fmu.reset()
    second.start(u=2.0)
    for _ in range(10):
        second.step(0.07)
    assert [second[x] for x in SHOWN] == [first[x] for x in SHOWN]


def test_a_state_goes_through_bytes_to_another_instance(make):
    first, second = make().start(slowness=3.0), make()
    first.step(0.6)
    state = first.call("getFMUstate", "getFMUState")
    serialized = first.call("serializeFMUstate", "serializeFMUState", state)
    first.step(0.9)
    expected = [first[x] for x in (*SHOWN, "100% #1.y")]
    copy = second.call("deSerializeFMUstate", "deserializeFMUState", serialized)
    for instance, saved in ((first, state), (second, copy)):
        instance.call("setFMUstate", "setFMUState", saved)
        instance.call("freeFMUstate", "freeFMUState", saved)
        instance.fmu.doStep(0.6, 0.9)
        assert [instance[x] for x in (*SHOWN, "100% #1.y")] == expected
    for damaged, message in ((serialized[:-8], "cut short"), (serialized[4:], "not a state of this FMU")):
        refused(second, message, lambda x=damaged: second.call("deSerializeFMUstate", "deserializeFMUState", x))


def test_a_parameter_can_change_in_mid_run(make):
    instance = make().start()
    instance.step(1.0)
    instance["slowness"] = 0.25
    instance.step(1.0)
    assert instance["100% #1.y"] == pytest.approx(1 - math.exp(-5))


def test_directional_derivatives(make):
    instance = make("ModelExchange").start(**{"lag.y": 0.7, "positive": 4.0})
    instance.call("newDiscreteStates", "updateDiscreteStates")
    y = instance["y"]
    assert instance.slope("y", "root.k") == pytest.approx(math.sin(y) / (1 - 0.5 * math.cos(y)), rel=1e-7)
    instance.fmu.enterContinuousTimeMode()
    assert instance.slope("y", "lag.y") == pytest.approx(1 / (1 - 0.5 * math.cos(y)), rel=1e-12)
    assert instance.slope("der(lag.y)", "lag.y") == -2
    assert instance.slope("log.y", "positive") == 0.25
    assert instance.slope("der(ball.height)", "lag.y") == 0
    assert instance.slope("der(100% #1.y)", "slowness") == pytest.approx(-1, rel=1e-7)
    assert instance["y"] == pytest.approx(y, abs=1e-14)


def test_an_event_iteration_sees_new_inputs_without_ticking_twice(make):
    instance = make("ModelExchange").start()
    for value in (2.0, 5.0):
        instance["u"] = value
        *_, has_next, upcoming = instance.call("newDiscreteStates", "updateDiscreteStates")
        assert (instance["held"], bool(has_next), upcoming) == (value, True, 0.1)
    for time, held in ((0.05, 5.0), (0.104, 7.0)):  # An importer with fixed steps comes late to a tick.
        instance.fmu.enterContinuousTimeMode()
        instance.fmu.setTime(time)
        instance["u"] = 7.0
        instance.fmu.completedIntegratorStep()
        instance.fmu.enterEventMode()
        instance.call("newDiscreteStates", "updateDiscreteStates")
        assert instance["held"] == held


def test_a_trial_point_outside_the_equations_domain_is_discarded(make):
    instance = make("ModelExchange").start()
    if not instance.old:
        instance.fmu.fmi3EvaluateDiscreteStates(instance.fmu.component)
    instance.call("newDiscreteStates", "updateDiscreteStates")
    instance.fmu.enterContinuousTimeMode()
    instance["positive"] = -1.0
    refused(instance, "log.y is not finite", lambda: instance["log.y"], status=2)
    refused(instance, "y is calculated", lambda: instance.__setitem__("y", 1))
    instance["positive"] = math.e
    assert instance["log.y"] == 1


def test_no_step_goes_past_the_stop_time(make):
    instance = make().start(stop=0.3)
    for _ in range(3):
        instance.step(0.1)  # The sum is a little over 0.3.
    refused(instance, "past the stop time that the importer gave, 0.3 s", lambda: instance.step(0.1))
    instance.fmu.reset()
    instance.start().step(0.4)


def test_mistakes_are_refused_by_name(make):
    instance = make()
    refused(instance, "DoStep cannot be called before initialization", lambda: instance.step(1))
    refused(
        instance,
        "ball.bounce cannot be 2: it must be within its bounds",
        lambda: instance.__setitem__("ball.bounce", 2),
    )
    refused(instance, "u cannot be nan: it must be finite", lambda: instance.__setitem__("u", math.nan))
    refused(instance, "y is calculated", lambda: instance.__setitem__("y", 1))
    refused(
        instance,
        " ##1.time_constant is out of its bounds. It follows from slowness",
        lambda: instance.start(slowness=-1),
    )
    instance.fmu.reset()
    refused(instance, r"limit \(Saturation\): lower must not", lambda: instance.start(**{"limit.lower": 5}))
    instance.fmu.reset()
    instance.start()
    refused(instance, "only until initialization ends", lambda: instance.__setitem__("lag.y", 1))
    refused(instance, "but the FMU is at 0 s", lambda: instance.fmu.doStep(1.0, 1.0))
    refused(instance, "real numbers", lambda: instance.fmu.getBoolean([1]))
    refused(instance, "no value reference|value reference 9999", lambda: instance.call("getReal", "getFloat64", [9999]))
    instance.step(0.5)
    instance["positive"] = -1.0
    refused(instance, "At t = 0.6 s, log.y is not finite", lambda: instance.step(0.1))
    instance.fmu.reset()
    refused(instance.start(), r"events of ball \(Ball\) pile up", lambda: instance.step(10))


def test_every_function_of_the_standard_is_there_and_those_not_supported_say_why(make):
    instance = make().start()
    version = instance.description.fmiVersion[0]
    header = (fmi_headers() / f"fmi{version}Functions.h").read_text()
    functions = re.findall(rf"FMI{version}_Export \w+TYPE +(\w+);", header)
    assert len(functions) == {"2": 44, "3": 75}[version]
    assert [name for name in functions if not hasattr(instance.fmu.dll, name)] == []
    name = "fmi2CancelStep" if instance.old else "fmi3EnterConfigurationMode"
    assert ctypes.CDLL(instance.fmu.dll._name)[name](ctypes.c_void_p(instance.fmu.component)) == 3
    assert instance.log[-1].startswith(f"{name} is not supported: ")


@pytest.mark.parametrize(("version", "unlimited"), [(2, sys.float_info.max), (3, math.inf)])
def test_no_limit_reads_as_its_start_value_and_can_be_set_again(version, unlimited, tmp_path):
    class Reciprocal(tr.Block):
        upper = tr.Parameter(math.inf)
        lower = tr.Parameter(-math.inf)
        y = tr.Output()

        def equations(self):
            self.y = 1e300 / self.upper - 1e300 / self.lower

    instance = Instance(str(fmpy.extract(export(Reciprocal(), tmp_path, version), tmp_path / "x")), "CoSimulation")
    starts = {x.name: float(x.start) for x in instance.description.modelVariables if x.start}
    assert starts == {name: instance[name] for name in starts} == {"upper": unlimited, "lower": -unlimited}
    assert instance.start(upper=1e300, lower=-1e300)["y"] == 2
    for name, value in starts.items():
        instance[name] = value
    assert instance["y"] == 0
    instance.fmu.freeInstance()
