"""Makes common NumPy calls do in compiled code exactly what they do in plain code.

Numba adds up an array in another order than NumPy, which rounds differently. Its `Generator` lacks
`choice`, and `integers` with one argument.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, compiler_machinery, ir, ir_utils
from numba.extending import intrinsic, overload, overload_method

from mgframe._compile import primitives

_INLINED: dict[str, Any] = {"strict": False, "jit_options": {"forceinline": True}}


@intrinsic
def _doubles_at(_: Any, address: Any) -> Any:
    """A pointer, which is indexed without the test for negative indices."""
    pointer = types.CPointer(types.float64)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(address), build


@intrinsic
def _sum_in_eights(_: Any, x: Any, first: Any, eights: Any) -> Any:
    """Eight running sums in one vector, and then ((a + b) + (c + d)) + ((e + f) + (g + h))."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = llvm.VectorType(llvm.DoubleType(), 8)
        start = builder.bitcast(builder.gep(arguments[0], [arguments[1]]), vector.as_pointer())
        running = cgutils.alloca_once_value(builder, vector([0.0] * 8))
        with cgutils.for_range(builder, arguments[2]) as loop:
            values = builder.load(builder.gep(start, [loop.index]), align=1)
            builder.store(builder.fadd(builder.load(running), values), running)
        sums = [
            builder.extract_element(builder.load(running), cgutils.int32_t(i)) for i in range(8)
        ]
        while len(sums) > 1:
            sums = [builder.fadd(*pair) for pair in zip(sums[::2], sums[1::2], strict=True)]
        return sums[0]

    return types.float64(x, types.intp, types.intp), build


@numba.njit("f8(CPointer(f8), intp, intp)", no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _pairwise_sum(x: Any, first: int, count: int) -> float:
    """NumPy's order of additions: halves, down to at most 128 values in eight running sums."""
    if count > 128:
        half = count // 16 * 8
        return _pairwise_sum(x, first, half) + _pairwise_sum(x, first + half, count - half)
    result = _sum_in_eights(x, first, count // 8)
    end_of_eights = first + count // 8 * 8
    for i in range(end_of_eights, first + count):
        result += x[i]
    return result


def _are_doubles(values: Any) -> bool:
    is_array = isinstance(values, types.Array) and values.dtype == types.float64
    return is_array and (values.layout == "C" or values.ndim == 1)


@intrinsic
def _keep_alive(_: Any, values: Any) -> Any:
    """Numba frees an array after its last use, even while a pointer to it is being read."""
    return types.none(values), lambda context, *_: context.get_dummy_value()


@overload(primitives.total, **_INLINED)
def _total(values: Any) -> Any:
    def in_pairs(values: Any) -> Any:
        result = _pairwise_sum(_doubles_at(values.ctypes.data), 0, values.size)
        _keep_alive(values)
        return result

    if not _are_doubles(values):
        return lambda values: np.sum(values)
    return in_pairs if values.layout == "C" else lambda values: primitives.total(values.copy())


def _mean(values: Any) -> Any:
    return values.mean()


@overload(_mean, **_INLINED)
def _compiled_mean(values: Any) -> Any:
    if _are_doubles(values):
        return lambda values: np.divide(primitives.total(values), values.size)
    return lambda values: np.mean(values)


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class RedirectCalls(compiler_machinery.FunctionPass):  # type: ignore[misc]
    """Rewrites x.sum(), np.sum(x), the same for mean, and rng.integers(n)."""

    _name = "mgframe_redirect_calls"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for block in code.blocks.values():
            for assignment in list(block.find_insts(ir.Assign)):
                if isinstance(assignment.value, ir.Expr) and assignment.value.op == "call":
                    _redirect(code, block, assignment)
        return True


def _redirect(code: Any, block: Any, assignment: Any) -> None:
    call = assignment.value
    method = ir_utils.guard(ir_utils.get_definition, code, call.func)
    if not isinstance(method, ir.Expr) or method.op != "getattr" or call.vararg:
        return

    def variable(value: Any) -> Any:
        """A new one, which is assigned just before the call."""
        new = block.scope.make_temp(call.loc)
        place = next(i for i, line in enumerate(block.body) if line is assignment)
        block.body.insert(place, ir.Assign(value, new, call.loc))
        return new

    owner = ir_utils.guard(ir_utils.get_definition, code, method.value)
    if method.attr == "integers" and len(call.args) == 1 and "high" not in dict(call.kws):
        call.args = [variable(ir.Const(0, call.loc)), *call.args]
    elif method.attr in ("sum", "mean") and not call.kws and not _is_self(owner):
        is_function = isinstance(owner, ir.Global | ir.FreeVar) and owner.value is np
        values = call.args if is_function else [method.value, *call.args]
        if len(values) == 1:
            function = primitives.total if method.attr == "sum" else _mean
            call.func, call.args = variable(ir.Global(method.attr, function, call.loc)), values


def _is_self(owner: Any) -> bool:
    return isinstance(owner, ir.Arg) and owner.name == "self"


@overload_method(types.NumPyRandomGeneratorType, "choice", strict=False)
def _choice(rng: Any, a: Any, size: Any = None, p: Any = None) -> Any:
    """With replacement, from a count or from a one-dimensional array or list."""
    if isinstance(a, types.Integer):
        return lambda rng, a, size=None, p=None: _draw_places(rng, a, size, p)
    return lambda rng, a, size=None, p=None: np.asarray(a)[_draw_places(rng, len(a), size, p)]


def _draw_places(rng: Any, count: int, size: Any, p: Any) -> Any:
    return rng.choice(count, size, p=p)


@overload(_draw_places, strict=False)
def _compiled_draw_places(rng: Any, count: Any, size: Any, p: Any) -> Any:
    def weighted(rng: Any, count: int, size: Any, p: Any) -> Any:
        ladder = np.cumsum(np.asarray(p))
        if len(ladder) != count or not abs(ladder[-1] - 1) < 1e-7:
            raise ValueError("choice needs one probability for each item, and a sum of 1")
        return np.searchsorted(ladder / ladder[-1], rng.random(size), side="right")

    if isinstance(p, types.NoneType | types.Omitted):
        return lambda rng, count, size, p: rng.integers(0, count, size)
    return weighted
