"""Writes `self.rng.random()` inline, where Numba would call NumPy through a pointer.

The inline code steps NumPy's own state in place. So it gives the very same numbers, and the
generator's other methods, its copies and its checkpoints all go on from where it stops.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, compiler_machinery, ir, ir_utils, lowering, typed_passes

from mgframe._compile.self_type import SelfType

_WORD = llvm.IntType(64)


@cache
def _is_state_laid_out_as_known() -> bool:
    """NumPy does not promise that its state begins with the four words."""
    bits = np.random.SFC64(1)
    words = (ctypes.c_uint64 * 4).from_address(bits.ctypes.state_address)
    return list(words) == list(bits.state["state"]["state"])


def _as_written(builder: Any, word: Any) -> Any:
    """The same word. LLVM would regroup the sums around it, into a longer chain of waits."""
    nothing = llvm.InlineAsm(llvm.FunctionType(_WORD, [_WORD]), "", "=r,0")
    call = builder.call(nothing, [word], attrs=("readnone", "nounwind"))
    set.add(call.attributes, "willreturn")  # which llvmlite's own `add` does not know
    return call


def _next_double(builder: Any, slots: list[Any]) -> tuple[Any, list[Any]]:
    """One step of Chris Doty-Humphrey's SFC64. Also gives its reads and writes of the state."""
    reads = a, b, c, counter = [builder.load(slot) for slot in slots]
    word = _as_written(builder, builder.add(_as_written(builder, builder.add(a, counter)), b))
    turned = builder.or_(builder.shl(c, _WORD(24)), builder.lshr(c, _WORD(40)))
    after = (
        builder.xor(b, builder.lshr(b, _WORD(11))),
        builder.add(c, builder.shl(c, _WORD(3))),
        builder.add(turned, word),
        _as_written(builder, builder.add(counter, _WORD(1))),
    )
    writes = [builder.store(*pair) for pair in zip(after, slots, strict=True)]
    real = builder.sitofp(builder.lshr(word, _WORD(11)), llvm.DoubleType())
    return builder.fmul(real, real.type(2.0**-53)), reads + writes


class InliningLower(lowering.Lower):  # type: ignore[misc]
    def init(self) -> None:
        super().init()
        self._on_state: list[Any] = []

    def lower_expr(self, kind: Any, expression: Any) -> Any:
        if not self._is_plain_draw(expression):
            return super().lower_expr(kind, expression)
        builder, method = self.builder, expression.func.name
        fields = cgutils.create_struct_proxy(self.typeof(method).this)
        generator = fields(self.context, builder, self.loadvar(method))
        fields = cgutils.create_struct_proxy(types.NumPyRandomBitGeneratorType("bits"))
        address = fields(self.context, builder, generator.bit_generator).state_address
        state = builder.inttoptr(address, _WORD.as_pointer())
        value, accesses = _next_double(builder, [builder.gep(state, [_WORD(i)]) for i in range(4)])
        self._on_state += accesses
        return value

    def _is_plain_draw(self, expression: Any) -> bool:
        """Whether it is `self.NAME.random()`, for a generator that is known to be an SFC64."""
        if expression.op != "call" or expression.args or expression.kws or expression.vararg:
            return False
        method = self._attribute_in(expression.func)
        generator = method and method.attr == "random" and self._attribute_in(method.value)
        owner = self.typeof(generator.value.name) if generator else None
        is_known = isinstance(owner, SelfType) and generator.attr in owner.sfc64_generators
        return is_known and _is_state_laid_out_as_known()

    def _attribute_in(self, variable: Any) -> Any:
        made_by = ir_utils.guard(ir_utils.get_definition, self.func_ir, variable)
        return made_by if isinstance(made_by, ir.Expr) and made_by.op == "getattr" else None

    def post_lower(self) -> None:
        """Tell LLVM that no array overlaps the state, so that a loop can keep it in registers."""
        super().post_lower()
        state, other = (self._memory_tag(name) for name in ("generator", "other"))
        on_state = set(map(id, self._on_state))
        for block in self.function.blocks:
            for step in block.instructions:
                if isinstance(step, llvm.LoadInstr | llvm.StoreInstr):
                    step.set_metadata("tbaa", state if id(step) in on_state else other)

    def _memory_tag(self, name: str) -> Any:
        add = self.module.add_metadata
        kind = add([name, add(["mgframe"]), _WORD(0)])
        return add([kind, kind, _WORD(0)])


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class InliningLowering(typed_passes.BaseNativeLowering):  # type: ignore[misc]
    """Stands in for Numba's last step."""

    _name = "mgframe_inlining_lowering"
    lowering_class = InliningLower
