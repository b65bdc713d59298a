"""Compiles one of mgframe's drivers together with a component's methods."""

from collections.abc import Callable, Mapping
from typing import Any

import numba
from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from mgframe._compile.assignments import CheckAssignments
from mgframe._compile.checked import CheckedLowering
from mgframe._compile.code import Code, function_of
from mgframe._compile.doubts import Pardons
from mgframe._compile.draws import InliningLowering
from mgframe._compile.like_numpy import RedirectCalls
from mgframe._compile.machine_code import Inputs, Program
from mgframe._compile.self_type import SelfType, frame_operations
from mgframe._compile.wrapping import Wrapped

_RULE_ARGUMENTS = (types.intp, types.int64, types.float64)
#: Numba's dispatchers, which own the machine code.
_in_use: list[object] = []


def compile_program(code: Code, inputs: Inputs) -> tuple[Program, list[Any]]:
    """The program, and Numba's result for each of its functions."""
    kind, pardons = SelfType(inputs, code.assigned), inputs.pardons
    context = cpu_target.target_context
    frame_bytes = context.get_abi_sizeof(context.get_value_type(kind.frame))
    # Dividing by zero gives inf, as it does for the NumPy numbers of the plain code.
    options = {"error_model": "numpy", "boundscheck": pardons is not None, "no_cfunc_wrapper": True}
    driver = _prepare(code, kind, {**options, "pipeline_class": _pipeline(pardons)})
    fill, enter, read, release = frame_operations(kind)

    def run_rule(frame: int, history: int, bid: float) -> Any:
        component, around = enter(frame)
        return driver(component, around, history, bid)

    rule = numba.njit(no_cpython_wrapper=True, **options)(run_rule)
    rule.compile(types.int32(*_RULE_ARGUMENTS))
    run = _c_function(rule.overloads[_RULE_ARGUMENTS])
    entries = [
        _entry(lambda frame, values: fill(frame, values), (types.intp, kind.frame)),
        _entry(lambda frame: release(frame), (types.intp,)),
    ]
    if kind.assigned:
        entries.append(_entry(lambda frame: read(frame), (types.intp,)))
    address = run.library.get_pointer_to_function(run.fndesc.llvm_cfunc_wrapper_name)
    program = Program(frame_bytes, kind.assigned, address, *(e.entry_point for e in entries))
    return program, [run, *entries]


def _pipeline(pardons: Pardons | None) -> type:
    """Numba's own steps, and mgframe's. With `pardons` it makes checked code."""

    class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
        def define_pipelines(self) -> list[Any]:
            steps = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
            steps.add_pass_after(RedirectCalls, untyped_passes.InlineClosureLikes)
            steps.add_pass_after(CheckAssignments, typed_passes.NopythonTypeInference)
            self.state.metadata["pardons"] = pardons
            last = InliningLowering if pardons is None else CheckedLowering
            steps.passes = [
                (last if step is typed_passes.NativeLowering else step, words)
                for step, words in steps.passes
            ]
            steps.finalize()
            return [steps]

    return Pipeline


def _prepare(code: Code, kind: SelfType, options: Mapping[str, Any]) -> Any:
    """Give `self` its methods. Returns the driver."""
    wrapped = Wrapped(code, options)
    for name, member in code.methods.items():
        dispatcher = wrapped.of(function_of(member))
        if isinstance(member, property):
            kind.properties[name] = dispatcher
        elif isinstance(member, staticmethod):
            kind.static_methods[name] = dispatcher
        else:
            kind.add_method(name, dispatcher)
    return wrapped.of(code.functions[0])


def _entry(function: Callable[..., Any], arguments: tuple[Any, ...], **options: Any) -> Any:
    """Numba's result. Its `entry_point` takes exactly these types, which it does not check."""
    dispatcher = numba.njit(**{"no_cfunc_wrapper": True, **options})(function)
    dispatcher.compile(arguments)
    _in_use.append(dispatcher)
    return dispatcher.overloads[arguments]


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

    return _entry(
        lambda frame, history, bid: guarded(frame, history, bid),
        _RULE_ARGUMENTS, no_cfunc_wrapper=False, no_cpython_wrapper=True,
    )  # fmt: skip
