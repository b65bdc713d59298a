"""Checks each `self.name = value`. Left alone, Numba would cut 0.5 down to fit an integer."""

from typing import Any

from numba import types
from numba.core import compiler_machinery, errors, ir

from mgframe._compile.self_type import SelfType

_SCALAR = (types.Number, types.Boolean)


class TooNarrow(BaseException):
    """An attribute needs a wider type. It is no `Exception`, because Numba would catch that."""

    def __init__(self, name: str, kind: Any) -> None:
        self.name, self.kind = name, kind


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=True)
class CheckAssignments(compiler_machinery.AnalysisPass):  # type: ignore[misc]
    _name = "mgframe_check_assignments"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.SetAttr):
                owner = state.typemap[assignment.target.name]
                if isinstance(owner, SelfType) and assignment.attr in owner.fields:
                    given = types.unliteral(state.typemap[assignment.value.name])
                    _check(state.typingctx, assignment, owner.fields[assignment.attr], given)
        return False


def _check(typing: Any, assignment: Any, field: Any, given: Any) -> None:
    if isinstance(field, _SCALAR) and isinstance(given, _SCALAR):
        if (wider := _holding_both(field, given)) != field:
            raise TooNarrow(assignment.attr, wider)
        return
    conversion = typing.can_convert(given, field)
    if conversion is None or conversion.name == "unsafe":
        cure = "Give it that type in start"
        if isinstance(field, types.Array) and isinstance(given, types.Array):
            cure += f", or write self.{assignment.attr}[:] = ..."
        raise errors.TypingError(
            f"self.{assignment.attr} starts as {field}, and cannot become {given}. {cure}",
            loc=assignment.loc,
        )


def _holding_both(field: Any, given: Any) -> Any:
    if field == given:
        return field
    kinds = (types.Complex, types.complex128), (types.Float, types.float64)
    wider = (wide for kind, wide in kinds if isinstance(field, kind) or isinstance(given, kind))
    return next(wider, field if field == types.uint64 else types.int64)
