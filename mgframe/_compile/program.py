"""Compiles a step loop together with a component's methods, once in a process."""

from collections.abc import Callable, Mapping
from typing import Any

import numba
from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from mgframe._compile.assignments import CheckAssignments
from mgframe._compile.checked import CheckedLowering
from mgframe._compile.code import Code, function_of, outer_values, with_outer_values
from mgframe._compile.doubts import Pardons
from mgframe._compile.like_numpy import RedirectCalls
from mgframe._compile.self_type import SelfType, frame_operations

#: The engine calls a rule as `int rule(void *frame, int64_t history, double bid)`.
_RULE_ARGUMENTS = (types.intp, types.int64, types.float64)
_LOOP_ARGUMENTS = (types.intp, types.int64, types.int64, types.int64)


class Program:
    """The machine code of `driver(component, surroundings, *numbers)`, for one set of types."""

    def __init__(
        self,
        code: Code,
        fields: Mapping[str, Any],
        surroundings: Any,
        for_c: bool,
        pardons: Pardons | None,
    ) -> None:
        kind = self.kind = SelfType(fields, code.assigned, surroundings)
        context = cpu_target.target_context
        self.frame_bytes = context.get_abi_sizeof(context.get_value_type(kind.frame))
        # Dividing by zero gives inf, as it does for the NumPy numbers of the plain code.
        checked = pardons is not None
        options = {"error_model": "numpy", "boundscheck": checked, "no_cfunc_wrapper": True}
        driver = _prepare(code, kind, {**options, "pipeline_class": _pipeline(pardons)})
        fill, enter, read, release = frame_operations(kind)

        def run_loop(frame: int, history: int, first: int, end: int) -> Any:
            component, around = enter(frame)
            return driver(component, around, history, first, end)

        def run_rule(frame: int, history: int, bid: float) -> Any:
            component, around = enter(frame)
            return driver(component, around, history, bid)

        if for_c:
            rule = numba.njit(no_cpython_wrapper=True, **options)(run_rule)
            rule.compile(types.int32(*_RULE_ARGUMENTS))
            self.run = _c_function(rule.overloads[_RULE_ARGUMENTS])
        else:
            self.run = _entry(run_loop, _LOOP_ARGUMENTS, nogil=True, **options)
        self.fill = _entry(lambda frame, values: fill(frame, values), (types.intp, kind.frame))
        self.release = _entry(lambda frame: release(frame), (types.intp,))
        self.read = _entry(lambda frame: read(frame), (types.intp,)) if kind.assigned else None


def _pipeline(pardons: Pardons | None) -> type:
    """Numba's own steps, and mgframe's. With `pardons` it makes checked code."""

    class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
        def define_pipelines(self) -> list[Any]:
            steps = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
            steps.add_pass_after(RedirectCalls, untyped_passes.InlineClosureLikes)
            steps.add_pass_after(CheckAssignments, typed_passes.NopythonTypeInference)
            if pardons is not None:
                self.state.metadata["pardons"] = pardons
                steps.passes = [
                    (CheckedLowering if step is typed_passes.NativeLowering else step, words)
                    for step, words in steps.passes
                ]
            steps.finalize()
            return [steps]

    return Pipeline


def _prepare(code: Code, kind: SelfType, options: Mapping[str, Any]) -> Any:
    """Wrap each function for Numba, so that they call each other. Returns the driver."""
    wrapped = {}
    for function in code.functions:
        is_driver = function is code.functions[0]
        inlining = {"inline": "always"} if is_driver else {"forceinline": True}
        wrapped[function] = numba.njit(
            with_outer_values(function, {"__name__": function.__module__}),
            no_cpython_wrapper=True, **inlining, **options,
        )  # fmt: skip
    for function, dispatcher in wrapped.items():
        copy = dispatcher.py_func
        cells = dict(zip(copy.__code__.co_freevars, copy.__closure__ or (), strict=True))
        for name, value in outer_values(function).items():
            value = next((new for old, new in wrapped.items() if old is value), value)
            if name in cells:
                cells[name].cell_contents = value
            else:
                copy.__globals__[name] = value
    for name, member in code.methods.items():
        dispatcher = wrapped[function_of(member)]
        if isinstance(member, property):
            kind.properties[name] = dispatcher
        elif isinstance(member, staticmethod):
            kind.static_methods[name] = dispatcher
        else:
            kind.add_method(name, dispatcher)
    return wrapped[code.functions[0]]


def _entry(function: Callable[..., Any], arguments: tuple[Any, ...], **options: Any) -> Any:
    """Callable from Python with exactly these types, which it does not check."""
    dispatcher = numba.njit(**{"no_cfunc_wrapper": True, **options})(function)
    entry = dispatcher.compile(arguments)

    def call(*values: Any, _owner: Any = dispatcher) -> Any:
        return entry(*values)

    return call


def _c_function(rule: Any) -> Any:
    """Where the rule raises, this sets the thread's Python exception and returns −1."""
    signature = types.int32(*_RULE_ARGUMENTS)

    @intrinsic
    def guarded(_: Any, frame: Any, history: Any, bid: Any) -> Any:
        def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
            context.add_linking_libs([rule.library])
            status, answer = context.call_internal_no_propagate(
                builder, rule.fndesc, signature, args
            )
            with builder.if_then(status.is_error, likely=False):
                python = context.get_python_api(builder)
                gil = python.gil_ensure()
                context.call_conv.raise_error(builder, python, status)
                python.gil_release(gil)
            return builder.select(status.is_error, answer.type(-1), answer)

        return signature, build

    return numba.cfunc(signature)(lambda frame, history, bid: guarded(frame, history, bid))
