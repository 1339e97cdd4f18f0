"""One live instance of an FMU, with FMI 2 and FMI 3 behind the same calls."""

import ctypes
import logging
import os
import re
import weakref
from collections import deque
from contextlib import suppress
from ctypes import byref, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p
from functools import cache
from itertools import count
from typing import Any

from fmpy import calloc, fmi2, fmi3, free

from trundle.diagrams.python_block import TwinError
from trundle.fmu_import.package import Library, Package

WARNING, DISCARD, ERROR, FATAL = 1, 2, 3, 4

_CATEGORIES = ("logStatusWarning", "logStatusDiscard", "logStatusError", "logStatusFatal")
_logger = logging.getLogger("trundle.fmu")
_numbers = count(1)


class _Log:
    """What is left of an instance when it is to be freed."""

    def __init__(self, label: str, variables: list[Any]) -> None:
        self.label, self.running, self._variables = label, False, variables
        self.messages: deque[str] = deque(maxlen=5)

    def spelled_out(self, mark: re.Match[str]) -> str:
        """A message has #r12# for a variable's name (in FMI 3, #12#), and ## for #."""
        if mark[2] is None:
            return "#"
        for x in self._variables:
            if x.valueReference == int(mark[2]) and mark[1] in ("", x.type[0].lower().replace("e", "i")):
                return str(x.name)
        return mark[0]


_logs: dict[int | None, _Log] = {}  # By the number that an instance is given as its environment.


def _note(environment: int | None, status: int, message: bytes | None) -> None:
    log = _logs.get(environment) or next(reversed(_logs.values()), None)  # Some FMUs do not hand the number back.
    if log is not None and (text := (message or b"").decode(errors="replace").strip()):
        text = re.sub(r"##|#([ribs]?)(\d{1,10})#", log.spelled_out, text)
        log.messages.append(text)
        _logger.log(logging.WARNING if status == WARNING else logging.INFO, "%s: %s", log.label, text)


_LOG_2 = fmi2.fmi2CallbackLoggerTYPE(lambda environment, _, status, __, text: _note(environment, status, text))
_LOG_3 = fmi3.fmi3LogMessageCallback(lambda environment, status, _, text: _note(environment, status, text))


@cache
def _function(library: ctypes.CDLL, name: str) -> Any:
    """One without FMPy's argument types, whose checks cost more than most calls do."""
    return library[name]


def _callbacks(number: int) -> Any:
    callbacks = fmi2.fmi2CallbackFunctions()
    callbacks.logger, callbacks.componentEnvironment = _LOG_2, number
    callbacks.allocateMemory = ctypes.cast(calloc, fmi2.fmi2CallbackAllocateMemoryTYPE)
    callbacks.freeMemory = ctypes.cast(free, fmi2.fmi2CallbackFreeMemoryTYPE)
    with suppress(OSError):  # FMPy does not have this library for every processor.
        from fmpy.logging import addLoggerProxy

        addLoggerProxy(byref(callbacks))  # It fills in the message's % fields, which ctypes cannot.
    return callbacks


class Instance:
    """It is terminated and freed when nothing refers to it any more."""

    def __init__(self, package: Package, kind: str, name: str, label: str) -> None:
        description, number = package.description, next(_numbers)
        self.version, self.label, self.library = description.version, label, package.borrow(kind, number)
        handle = self.library.handle
        self.boolean: Any = c_int if self.version == 2 else c_bool
        self._log = _logs[number] = _Log(label, description.model.modelVariables)
        self.pointer = c_void_p()
        names = name.encode(), (description.model.guid or "").encode()
        callbacks: Any = _callbacks(number) if self.version == 2 else None
        ends = self.function("Terminate"), self.function("FreeInstance")
        weakref.finalize(self, _free, self.pointer, number, *ends, self.library, (package, names, callbacks))
        resources = package.folder / "resources"
        if self.version == 2:
            self.pointer.value = handle.fmi2Instantiate(
                names[0], int(kind == "cs"), names[1], resources.as_uri().encode(), byref(callbacks), 0, 0
            )
        else:
            # With logging off, an FMU of FMI 3 need not even say why it fails.
            common = *names, f"{resources}{os.sep}".encode(), False, True
            if kind == "me":
                self.pointer.value = handle.fmi3InstantiateModelExchange(*common, number, _LOG_3)
            else:
                self.pointer.value = handle.fmi3InstantiateCoSimulation(
                    *common, False, False, None, 0, number, _LOG_3, fmi3.fmi3IntermediateUpdateCallback()
                )
        if not self.pointer:
            raise self.failure("Instantiate", ERROR)
        if wanted := [x.name.encode() for x in description.model.logCategories if x.name in _CATEGORIES]:
            categories = (c_char_p * len(wanted))(*wanted)
            if self.version == 3:  # All the others go off again.
                self.function("SetDebugLogging")(self.pointer, c_bool(False), c_size_t(0), None)
            self.function("SetDebugLogging")(self.pointer, self.boolean(True), c_size_t(len(wanted)), categories)

    def function(self, name: str) -> Any:
        if self.library.spoilt:
            raise TwinError(
                f"{self.label} cannot go on after a fatal error in an instance of its FMU. Start a new run."
            )
        try:
            return _function(self.library.handle.dll, f"fmi{self.version}{name}")
        except AttributeError:
            raise TwinError(f"the binary of {self.label} lacks fmi{self.version}{name}.") from None

    def call(self, name: str, *arguments: Any) -> None:
        if (status := self.function(name)(self.pointer, *arguments)) > WARNING:
            raise self.failure(name, status)

    def failure(self, name: str, status: int) -> TwinError:
        self._log.running &= status <= DISCARD
        self.library.spoilt.value |= status >= FATAL
        said = " ".join(dict.fromkeys(self._log.messages))
        self._log.messages.clear()
        text = f"{self.label} {'discarded' if status == DISCARD else 'failed in'} fmi{self.version}{name}"
        return (Discarded if status == DISCARD else TwinError)(
            f"{text}: {said}" if said else f"{text}, with no message."
        )

    def begin_initializing(self, tolerance: float | None) -> None:
        """From time zero, with no end."""
        setup = self.boolean(bool(tolerance)), c_double(tolerance or 0), c_double(0), self.boolean(False), c_double(0)
        if self.version == 2:
            self.call("SetupExperiment", *setup)
        self.call("EnterInitializationMode", *(() if self.version == 2 else setup))

    def finish_initializing(self) -> None:
        self.call("ExitInitializationMode")
        self._log.running = True

    def set_text(self, reference: int, text: str) -> None:
        counts = (c_size_t(1),) * (self.version == 3)
        self.call("SetString", byref(c_uint(reference)), c_size_t(1), byref(c_char_p(text.encode())), *counts)

    def serialized(self) -> bytes:
        state, length, word = c_void_p(), c_size_t(), self._state_word
        self.call(f"Get{word}", byref(state))
        try:
            self.call(f"Serialized{word}Size", state, byref(length))
            content = ctypes.create_string_buffer(length.value)
            self.call(f"Serialize{word}", state, content, length)
        finally:
            self._free_state(state)
        return content.raw

    def deserialize(self, content: bytes) -> None:
        state, word = c_void_p(), self._state_word
        verb = "DeSerialize" if self.version == 2 else "Deserialize"
        self.call(f"{verb}{word}", content, c_size_t(len(content)), byref(state))
        try:
            self.call(f"Set{word}", state)
        finally:
            self._free_state(state)

    def _free_state(self, state: c_void_p) -> None:
        if not self.library.spoilt:
            self.function(f"Free{self._state_word}")(self.pointer, byref(state))

    @property
    def _state_word(self) -> str:
        return "FMUstate" if self.version == 2 else "FMUState"


class Discarded(TwinError):
    """The FMU could not do a call, but can go on."""


def _free(pointer: c_void_p, number: int, terminate: Any, release: Any, library: Library, _: object) -> None:
    """The last argument is what the FMU may point into until now."""
    if pointer and not library.spoilt:
        if _logs[number].running:
            terminate(pointer)
        release(pointer)
    library.users.remove(number)
    del _logs[number]
