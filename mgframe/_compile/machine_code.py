"""A compiled program, and its way to bytes and back."""

import ctypes
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from numba._dynfunc import make_function
from numba.core import environment
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from mgframe._compile.doubts import Pardons

#: The engines and environments of the loaded code, which must outlive every array that it makes.
_in_use: list[object] = []


@dataclass(frozen=True)
class Inputs:
    """All that a program depends on, besides its `Code`."""

    #: The name and Numba's type of each attribute.
    fields: tuple[tuple[str, Any], ...]
    #: The attributes that are NumPy generators with an SFC64 inside.
    sfc64_generators: frozenset[str]
    surroundings: Any
    pardons: Pardons | None


class Program(NamedTuple):
    """The machine code of `driver(component, surroundings, history, bid)`, for one set of types."""

    frame_bytes: int
    #: The attributes that it assigns.
    assigned: list[str]
    #: The address of `int run(void *frame, int64_t history, double bid)`.
    run: int
    #: These take the address of a frame, and values of exactly the right types.
    fill: Callable[[int, tuple[Any, ...]], None]
    release: Callable[[int], None]
    #: It gives the values of the `assigned`, if there are any.
    read: Callable[[int], tuple[Any, ...]] | None = None


class _Routine(NamedTuple):
    object_code: bytes
    entry: str
    #: The functions and variables that the process must provide.
    needs: list[str]
    #: Python objects that the code reads, by the name of the variable that is to point to them.
    constants: dict[str, list[object]]
    own_constants: str


@global_compiler_lock
def to_bytes(program: Program, results: list[Any]) -> bytes | None:
    """`results` are Numba's, for `run` and the functions after it. None if the code holds addresses
    that are good in this process only, as it does of a large global array.
    """
    if any(result.library.has_dynamic_globals or result.reload_init for result in results):
        return None
    routines = [_routine(result, is_c=result is results[0]) for result in results]
    if not all(map(_can_link, routines)):
        return None
    return pickle.dumps((program.frame_bytes, program.assigned, routines))


def _routine(result: Any, is_c: bool) -> _Routine:
    *_, (object_code, bitcode) = result.library.serialize_using_object_code()
    module, names = llvm.parse_bitcode(bitcode), result.fndesc
    symbols = [*module.functions, *module.global_variables]
    known = {symbol.name: environment.lookup_environment(symbol.name) for symbol in symbols}
    return _Routine(
        object_code,
        names.llvm_cfunc_wrapper_name if is_c else names.llvm_cpython_wrapper_name,
        [s.name for s in symbols if s.is_declaration and not s.name.startswith("llvm.")],
        {name: list(own.consts) for name, own in known.items() if own is not None},
        names.env_name,
    )


def _can_link(routine: _Routine) -> bool:
    """LLVM would end the process if it missed a symbol."""
    return all(map(llvm.address_of_symbol, routine.needs))


@global_compiler_lock
def from_bytes(content: bytes) -> Program:
    frame_bytes, assigned, routines = pickle.loads(content)
    rtsys.initialize(cpu_target.target_context)
    if not all(map(_can_link, routines)):
        cpu_target.target_context.refresh()  # slow, and seldom needed
    if not all(map(_can_link, routines)):
        raise ImportError("the code calls a function that this process lacks")
    run, *others = routines
    return Program(frame_bytes, assigned, _load(run)[0], *map(_python_function, others))


def _load(routine: _Routine) -> tuple[int, Any]:
    """The entry's address, and its constants.

    Each routine gets a linker of its own. Numba numbers its functions anew in each process, so in a
    shared one a name could stand for another plugin's function.
    """
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(routine.object_code))
    engine.finalize_object()
    environments = {name: environment.Environment({}) for name in routine.constants}
    _in_use.append((engine, routine, environments))
    for name, own in environments.items():
        own.consts[:] = routine.constants[name]
        if address := engine.get_global_value_address(name):
            ctypes.c_void_p.from_address(address).value = id(own)
    if not (entry := engine.get_function_address(routine.entry)):
        raise ImportError("the code lacks its entry")
    return entry, environments.get(routine.own_constants)


def _python_function(routine: _Routine) -> Any:
    return make_function(sys.modules[__name__], "compiled", "", *_load(routine), None)
