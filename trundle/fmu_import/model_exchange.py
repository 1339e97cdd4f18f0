"""A Model Exchange FMU as a block in continuous time, whose states the diagram's solver integrates.

Every action takes the time, the states, and then some inputs. Beside the FMU's states, the block has hidden ones
that turn all that calls for the FMU's event mode into ordinary conditions.
"""

import math
from collections.abc import Mapping
from ctypes import byref, c_bool, c_double, c_size_t, c_void_p
from functools import reduce
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from fmpy import fmi2

from trundle.diagrams import recording
from trundle.diagrams.declarations import State
from trundle.diagrams.python_block import Finished, TwinError
from trundle.diagrams.steps import Pairs
from trundle.fmu_import.block import FmuTwin, ImportedFmu
from trundle.fmu_import.instance import Discarded
from trundle.fmu_import.package import Package
from trundle.fmu_import.ports import FLOATS, Piece, Ports, attribute, size
from trundle.fmu_import.transfers import Transfer, references
from trundle.simulation.engine import Array
from trundle.simulation.residents import Reader
from trundle.simulation.timebase import hair

_EVENT, _COMPLETED, _JUMPED, _INDICATORS, _RATES = range(5)  # The groups of outputs follow.
_NEVER = 1e300
_MOST_ROUNDS = 1000
_LEAST_JUMP = 1e-9  # Of a continuous input, or of 1 if it is smaller. Less than this is taken for rounding.


def _indicator_count(package: Package, ports: Ports) -> int:
    model = package.description.model
    if package.description.version == 2:
        return model.numberOfEventIndicators or 0
    return sum(math.prod(ports.shape(x.variable)) for x in model.eventIndicators)


def _hears_of_steps(package: Package) -> bool:
    if package.description.version == 2:
        return not package.description.can("me", "completedIntegratorStepNotNeeded")
    return package.description.can("me", "needsCompletedIntegratorStep")


def hidden_states(package: Package, ports: Ports) -> dict[str, State]:
    sizes = {
        "_parity": 1,  # It flips at each event.
        "_asked": 1,  # Whether the last step, or a new parameter, calls for an event.
        "_upcoming": 1,  # The next time event.
        "_above": _indicator_count(package, ports),  # Which indicators were above zero after the last event.
        "_known": size(x for x in ports.inputs if not x.is_smooth),  # The discrete inputs that the FMU has.
    }
    return {name: State(0.0, size=count) for name, count in sizes.items() if count}


class _Question(NamedTuple):
    inputs: list[Piece]
    unknowns: list[Piece]


class ModelExchange(ImportedFmu):
    def _questions(self) -> list[_Question]:
        """For each action, the continuous inputs that it takes and the variables that it gives."""
        ports, model = self._fmu_ports, self._fmu_package.description.model
        smooth = [piece for piece in ports.inputs if piece.is_smooth]
        rates = [x._replace(variable=rate.variable) for x, rate in zip(ports.states, model.derivatives, strict=True)]
        groups: dict[tuple[Any, ...], _Question] = {}
        for piece in self._read_pieces():
            inputs = ports.needs(piece.variable, smooth)
            traits = piece.is_smooth, ports[piece.port].role, *(x.key for x in inputs)
            groups.setdefault(traits, _Question(inputs, [])).unknowns.append(piece)
        return [*[_Question(smooth, [])] * _RATES, _Question(smooth, rates), *groups.values()]

    def _pattern(self, question: _Question) -> Pairs:
        knowns = [*self._fmu_ports.states, *question.inputs]
        firsts = dict(zip((x.key for x in knowns), accumulate((x.size for x in knowns), initial=1), strict=False))
        pairs, row = list[tuple[int, int]](), 0
        for piece in question.unknowns:
            if piece.is_smooth:
                needs = self._fmu_ports.needs(piece.variable, knowns)
                columns = [0, *(firsts[x.key] + index for x in needs for index in range(x.size))]
                pairs += [(row + index, column) for index in range(piece.size) for column in columns]
            row += piece.size
        return tuple(pairs)

    def equations(self) -> None:
        record, ports, questions = recording.current(), self._fmu_ports, self._questions()
        states = self._numbers(ports.states)
        pieces, numbers = list[Piece](), list[Any]()
        for action, question in enumerate(questions):
            if question.unknowns:
                arguments = [self.time, *states, *self._numbers(question.inputs)]
                results = record.external(action, arguments, size(question.unknowns), self._pattern(question))
                if action == _RATES:
                    for name, value in self._by_port(ports.states, results).items():
                        setattr(self.der, name, value)
                else:
                    pieces += question.unknowns
                    numbers += list(results)
        for name, value in self._by_port(pieces, numbers).items():
            setattr(self, name, value)
        self._trace_events([self.time, *states, *self._numbers(questions[_EVENT].inputs)], len(states))

    def _trace_events(self, point: list[Any], n_states: int) -> None:
        record, ports, package = recording.current(), self._fmu_ports, self._fmu_package
        hidden = {name: vars(self)[name] for name in hidden_states(package, ports)}
        (parity,), (asked,), (upcoming,) = (hidden[name] for name in ("_parity", "_asked", "_upcoming"))
        discrete = [_as_taken(x, p) for p in ports.inputs if not p.is_smooth for x in self._numbers([p])]
        # Each of these calls for an event while it is above zero.
        causes = [asked, np.where(record.instant >= upcoming, 1.0, -1.0)]
        # An input that is NaN calls for none, so that the run's own check names it.
        causes += [np.where(abs(x - y) > 0, 1.0, -1.0) for x, y in zip(discrete, hidden.get("_known", ()), strict=True)]
        if "_above" in hidden:
            indicators = record.external(_INDICATORS, point, len(hidden["_above"]))
            causes += _crossings(indicators, hidden["_above"])
        n_watched, has_inputs = len(causes), len(point) > 1 + n_states
        if has_inputs:
            causes.append(record.external(_JUMPED, point, 1)[0])
        # A condition fires only as it becomes true, and one event may lead straight to another. So two take turns.
        for index, cause in enumerate(causes):
            for turn in (np.where(parity, cause, -1.0), np.where(parity, -1.0, cause)):
                record.when(turn > 0, {}, watched=index < n_watched)
        record.jumps_at(upcoming)
        due = reduce(np.logical_or, [cause > 0 for cause in causes])
        kept = [x for value in hidden.values() for x in value]
        results = record.external(_EVENT, [*point, *discrete, parity, due], n_states + len(kept))
        after = [np.where(due, new, old) for new, old in zip(results, point[1 : 1 + n_states] + kept, strict=True)]
        record.updates |= self._by_port(ports.states, after[:n_states])
        rest = iter(after[n_states:])
        record.updates |= {name: [next(rest) for _ in value] for name, value in hidden.items()}
        if has_inputs or _hears_of_steps(package):
            record.requests["_asked"] = record.external(_COMPLETED, point, 1)[0]

    def _twin(self, path: str) -> FmuTwin:
        return _Twin(self, path)


def _crossings(indicators: Any, above: Any) -> list[Any]:
    """Above zero for each indicator that has changed sides. To FMI, zero itself is on the lower side."""
    return [np.where(side, math.ulp(0.0) - z, z) for z, side in zip(indicators, above, strict=True)]


def _as_taken(symbol: Any, piece: Piece) -> Any:
    if piece.variable.type == "Boolean":
        return symbol != 0
    return symbol if piece.variable.type in FLOATS else np.floor(symbol + 0.5)


class _Twin(FmuTwin):
    def __init__(self, block: ModelExchange, path: str) -> None:
        super().__init__(block, path)
        self._questions = [(Transfer(self.version, x), Transfer(self.version, y)) for x, y in block._questions()]
        self._discrete = Transfer(self.version, [piece for piece in self.ports.inputs if not piece.is_smooth])
        self._n_states, self._n_indicators = size(self.ports.states), _indicator_count(self.package, self.ports)
        self._known, self._upcoming = np.zeros(self._discrete.size), _NEVER
        self._left = np.zeros(self._questions[_EVENT][0].size)  # The continuous inputs, at the last step or event.
        self._hears_of_steps = _hears_of_steps(self.package)
        self._earliest = 0.0  # The FMU's last event, which may be a hair after ours. It cannot go back from there.
        self._place = b""  # The time and states that the FMU has.
        self._buffer = np.zeros(max(self._n_states, self._n_indicators))
        self._address = c_void_p(self._buffer.ctypes.data)
        self._exact = self.description.can("me", "providesDirectionalDerivative", "providesDirectionalDerivatives")

    def _vector(self, name: str, count: int) -> Array:
        if count:
            self.instance.call(name, self._address, c_size_t(count))
        return self._buffer[:count].copy()

    def _calculated(self, name: str, count: int) -> Array:
        # After such a call, OpenModelica's FMUs take their outputs for up to date. Setting the place again mends that.
        self._place = b""
        return self._vector(name, count)

    def _move(self, action: int, arguments: Array) -> None:
        time, first = float(arguments[0]), 1 + self._n_states
        if self.ended is not None:
            if time > self.ended + hair(time):
                raise Finished(f"{self.label} asked to end the run.", self.ended)
            return
        if not self.initializing and (place := arguments[:first].tobytes()) != self._place:
            self._place = b""
            self.instance.call("SetTime", c_double(max(time, self._earliest)))
            self._buffer[: self._n_states] = arguments[1:first]
            self._vector("SetContinuousStates", self._n_states)
            self._place = place
        inputs = self._questions[action][0]
        if inputs.size:
            self.give(inputs, arguments[first : first + inputs.size])

    def call(self, action: int, arguments: Array) -> Any:
        if action == _EVENT:
            return self._event(arguments) if arguments[-1] else 0.0
        if action == _COMPLETED:
            return self._completed(arguments)
        if action == _JUMPED:
            return 1.0 if self._has_jumped(self._smooth(arguments)) else -1.0
        if action == _INDICATORS and (self.initializing or self.ended is not None):
            return 0.0
        if not np.isfinite(arguments).all():
            return math.nan
        try:
            self._move(action, arguments)
            if action == _INDICATORS:
                return self._calculated("GetEventIndicators", self._n_indicators)
            # While it initializes, the place cannot be set again, so the rates are read as variables.
            if action == _RATES and self.ended is None and not self.initializing:
                name = "GetDerivatives" if self.version == 2 else "GetContinuousStateDerivatives"
                return self._calculated(name, self._n_states)
            return self._questions[action][1].get(self.instance)
        except Discarded:
            if action != _RATES:
                raise
            return math.nan  # The solver then tries a shorter step.

    def _smooth(self, arguments: Array) -> Array:
        return arguments[1 + self._n_states :][: len(self._left)].copy()

    def _has_jumped(self, inputs: Array) -> bool:
        if self.initializing or self.ended is not None:
            return False
        return bool((abs(inputs - self._left) > _LEAST_JUMP * np.maximum(abs(self._left), 1)).any())

    def _completed(self, arguments: Array) -> float:
        self._left = self._smooth(arguments)
        if not self._hears_of_steps:
            return 0.0
        self._move(_COMPLETED, arguments)
        event, ends = self.instance.boolean(), self.instance.boolean()
        self.instance.call("CompletedIntegratorStep", self.instance.boolean(True), byref(event), byref(ends))
        if ends.value:
            self.ended = float(arguments[0])
        return float(bool(event.value or ends.value))

    def _event(self, arguments: Array) -> Array:
        time, states = float(arguments[0]), arguments[1 : 1 + self._n_states]
        if time < self._upcoming <= time + hair(time):  # The same instant to us, but too early to the FMU.
            self._earliest, self._place = self._upcoming, b""
        smooth = self._smooth(arguments)
        jumped = self._has_jumped(smooth)  # Then the FMU comes to the event with the old values, and sees the jump.
        self._move(_EVENT, np.concatenate([[time], states, self._left if jumped else smooth]))
        self._left = np.nan_to_num(smooth)
        self._known = arguments[-2 - self._discrete.size : -2]
        if self.initializing:
            self.give(self._discrete, self._known)
        elif self.ended is None:
            self.instance.call("EnterEventMode")
            if jumped:
                self.give(self._questions[_EVENT][0], smooth)
            self.give(self._discrete, self._known)
            self.take_pending()
            self._iterate(time)
            states = self._states()
        return np.concatenate([states, *self._hidden(1 - arguments[-2]).values()])

    def _states(self) -> Array:
        if self.initializing or self.ended is not None:
            return Transfer(self.version, self.ports.states).get(self.instance)
        return self._vector("GetContinuousStates", self._n_states)

    def _hidden(self, parity: float) -> dict[str, Any]:
        running = not self.initializing and self.ended is None
        count = self._n_indicators
        sides = self._calculated("GetEventIndicators", count) > 0 if running else [0.0] * count
        upcoming = self._upcoming if running else _NEVER
        hidden = {"_parity": [parity], "_asked": [0.0], "_upcoming": [upcoming], "_above": sides, "_known": self._known}
        return {name: value for name, value in hidden.items() if np.size(value)}

    def _iterate(self, time: float) -> None:
        """Go through event mode, and back to continuous time."""
        self._place, self._earliest = b"", max(time, self._earliest)
        for _ in range(_MOST_ROUNDS):
            again, ends, upcoming = self._update()
            if ends:
                self.ended = time
                return
            if not again:
                # A time that has come already would call for the same event for ever.
                self._upcoming = min(upcoming, _NEVER) if upcoming > time + hair(time) else _NEVER
                if time < upcoming <= time + hair(time):
                    time = self._earliest = max(upcoming, self._earliest)
                    self.instance.call("EnterContinuousTimeMode")
                    self.instance.call("SetTime", c_double(time))
                    self.instance.call("EnterEventMode")
                    continue
                self.instance.call("EnterContinuousTimeMode")
                return
        raise TwinError(f"the event of {self.label} does not settle in {_MOST_ROUNDS} rounds.")

    def _update(self) -> tuple[bool, bool, float]:
        """Whether another round is needed, whether the FMU ends the run, and its next time event."""
        if self.version == 2:
            info = fmi2.fmi2EventInfo()
            self.instance.call("NewDiscreteStates", byref(info))
            upcoming = info.nextEventTime if info.nextEventTimeDefined else _NEVER
            return bool(info.newDiscreteStatesNeeded), bool(info.terminateSimulation), upcoming
        flags, time = [c_bool() for _ in range(5)], c_double()
        self.instance.call("UpdateDiscreteStates", *map(byref, flags), byref(time))
        return flags[0].value, flags[1].value, time.value if flags[4].value else _NEVER

    def start(self) -> None:
        super().start()
        self._iterate(0.0)

    def first_states(self) -> Mapping[str, Any]:
        ports = self.block._by_port(self.ports.states, self._states().tolist())
        # While it initializes, an event is how all the inputs get to the FMU.
        return {name: x.ravel() for name, x in ports.items()} | self._hidden(0.0) | {"_asked": float(self.initializing)}

    def tune(self, read: Reader) -> Mapping[str, Any]:
        super().tune(read)
        return {"_asked": 1.0} if self.pending else {}

    def slopes(self, action: int, pattern: Pairs, arguments: Array) -> Array:
        inputs, unknowns = self._questions[action]
        base = self.call(action, arguments)
        if not np.isfinite(base).all():
            return np.full(len(pattern), math.nan)
        knowns = [(piece, index) for piece in (*self.ports.states, *inputs.pieces) for index in range(piece.size)]
        # An FMU need not give the derivatives of its locals, and gives none by the time.
        exact = self._exact and not self.initializing and self.ended is None
        exact &= action == _RATES or unknowns.pieces[0].variable.causality == "output"
        wanted = {column for _, column in pattern}
        columns = {i: self._directional(unknowns, *knowns[i - 1]) for i in wanted if i and exact}
        for i in wanted - columns.keys():
            involved = [*unknowns.pieces, *([knowns[i - 1][0]] if i else [])]
            share = 3e-4 if any(x.variable.type == "Float32" for x in involved) else 1.5e-8
            nominal = abs(float(attribute(knowns[i - 1][0].variable, "nominal") or 1)) if i else 1.0
            moved = arguments.copy()
            moved[i] += share * max(abs(moved[i]), nominal or 1.0)
            columns[i] = (self.call(action, moved) - base) / (moved[i] - arguments[i])
        return np.array([columns[column][row] for row, column in pattern])

    def _directional(self, unknowns: Transfer, known: Piece, index: int) -> Array:
        seed, result = (c_double * known.size)(), (c_double * unknowns.size)()
        seed[index] = 1.0
        vectors = (seed, result) if self.version == 2 else (seed, c_size_t(len(seed)), result, c_size_t(len(result)))
        self.instance.call("GetDirectionalDerivative", *references(unknowns.pieces), *references([known]), *vectors)
        return np.array(result)

    def save(self) -> dict[str, Any]:
        times = {"upcoming": self._upcoming, "earliest": self._earliest, "ended": self.ended}
        return super().save() | times | {"left": self._left.tolist()}

    def load(self, memory: dict[str, Any]) -> None:
        super().load(memory)
        self._upcoming, self._earliest, self._place = float(memory["upcoming"]), float(memory["earliest"]), b""
        self._left = np.array(memory["left"], dtype=float).reshape(self._left.shape)
        self.ended = None if memory["ended"] is None else float(memory["ended"])
