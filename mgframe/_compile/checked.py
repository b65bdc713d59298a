"""Compiles a plugin's lines with a test of each operation that could go wrong in silence.

Numba itself tests the indices. Every error gets the plugin's line, as in plain Python.
"""

import math
import operator
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir as llvm
from numba import types
from numba.core import (
    callconv,
    cgutils,
    compiler_machinery,
    cpu,
    ir,
    ir_utils,
    typed_passes,
)
from numba.np.arrayobj import get_array_memory_extents, make_array

from mgframe._compile.doubts import Doubt, Place, is_ours
from mgframe._compile.draws import InliningLower

_WHOLE = (types.Integer, types.Boolean)
_REAL = (*_WHOLE, types.Float)
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod, divmod)
_POWERS = (operator.pow, pow)
_SHIFTS = (operator.lshift, operator.rshift)
_WITH_OVERFLOW = {operator.add: "sadd", operator.sub: "ssub", operator.mul: "smul"}
_TO_WHOLE = (int, round, math.floor, math.ceil, math.trunc)
_TOO_LARGE = 2.0**63


class _ErrorsWithLines(callconv.CPUCallConv):  # type: ignore[misc]
    def return_user_exc(self, builder: Any, *error: Any, **named: Any) -> None:
        # Numba's own functions inherit the context, and are shared by all lines.
        if builder is self.context.lower.builder and len(error) < 3:
            named["loc"] = named.get("loc") or self.context.lower.loc
        super().return_user_exc(builder, *error, **named)


class _Context(cpu.CPUContext):  # type: ignore[misc]
    call_conv = property(_ErrorsWithLines)


class _CheckedLower(InliningLower):
    def init(self) -> None:
        super().init()
        self.context.__class__, self.context.lower = _Context, self  # it is this function's copy

    def lower_expr(self, kind: Any, expression: Any) -> Any:
        function, operands = self._operation(expression)
        kinds = [types.unliteral(self.typeof(operand.name)) for operand in operands]
        are_numbers = bool(kinds) and all(isinstance(each, _REAL) for each in kinds)
        if are_numbers and len(operands) == 2:
            self._check_arithmetic(function, operands[0], operands[1], kind)
        elif are_numbers and len(operands) == 1 and function in _TO_WHOLE:
            self._stop_if(self._not_below(self._real(operands[0]), _TOO_LARGE), Doubt.OVERFLOW)
        elif expression.op == "inplace_binop" and all(isinstance(k, types.Array) for k in kinds):
            self._check_overlap(*operands)
        value = super().lower_expr(kind, expression)
        is_maths = function in _POWERS or getattr(function, "__module__", None) == "math"
        if are_numbers and is_maths and isinstance(kind, types.Float):
            answer = self.context.cast(self.builder, value, kind, types.float64)
            self._stop_if(self._not_below(answer, math.inf), Doubt.NOT_FINITE)
        return value

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        array = self.typeof(target.name)
        if isinstance(array, types.Array) and isinstance(array.dtype, types.Integer):
            self._check_fit(target, value, array.dtype)
        return super().lower_setitem(target, index, value, signature)

    def _operation(self, expression: Any) -> tuple[Any, list[Any]]:
        """The Python function that an expression applies, and its operands."""
        if expression.op == "binop":
            return expression.fn, [expression.lhs, expression.rhs]
        if expression.op == "inplace_binop":
            return expression.immutable_fn, [expression.lhs, expression.rhs]
        if expression.op == "call" and isinstance(expression.func, ir.Var):
            return getattr(self.typeof(expression.func.name), "typing_key", None), expression.args
        return None, []

    def _check_arithmetic(self, function: Any, left: Any, right: Any, kind: Any) -> None:
        builder, kinds = self.builder, [self.typeof(left.name), self.typeof(right.name)]
        if function in _DIVISIONS:
            is_whole = function is not operator.truediv and all(
                isinstance(k, _WHOLE) for k in kinds
            )
            is_zero = builder.fcmp_ordered("==", self._real(right), llvm.DoubleType()(0))
            self._stop_if(is_zero, Doubt.WHOLE_DIVISION if is_whole else Doubt.DIVISION)
        # Whoever chooses unsigned numbers means them to wrap around, as they do in NumPy.
        if types.unliteral(kind) != types.int64 or types.uint64 in kinds:
            return
        a, b = self._as(left, types.int64), self._as(right, types.int64)
        if function in _WITH_OVERFLOW:
            both = getattr(builder, f"{_WITH_OVERFLOW[function]}_with_overflow")(a, b)
            self._stop_if(builder.extract_value(both, 1), Doubt.OVERFLOW)
        elif function in _SHIFTS:
            self._stop_if(builder.icmp_unsigned(">", b, b.type(63)), Doubt.OVERFLOW)
            if function is operator.lshift:
                back = builder.ashr(builder.shl(a, b), b)
                self._stop_if(builder.icmp_signed("!=", back, a), Doubt.OVERFLOW)
        elif function in _POWERS:
            power = builder.module.declare_intrinsic("llvm.pow", [llvm.DoubleType()])
            exact = builder.call(power, [self._real(left), self._real(right)])
            self._stop_if(self._not_below(exact, _TOO_LARGE), Doubt.OVERFLOW)
            is_negative = builder.icmp_signed("<", b, b.type(0))
            is_lost = builder.and_(is_negative, builder.not_(self._not_below(exact, 1.0)))
            self._stop_if(is_lost, Doubt.NEGATIVE_POWER)

    def _check_fit(self, target: Any, value: Any, dtype: Any) -> None:
        """Of a number that is stored in an array of integers."""
        builder, kind = self.builder, types.unliteral(self.typeof(value.name))
        if (
            not isinstance(kind, _REAL)
            or kind == dtype
            or not (dtype.signed or dtype.bitwidth < 64)
        ):
            return
        real, limits = self._real(value), np.iinfo(str(dtype))
        too_low = builder.fcmp_unordered("<=", real, real.type(limits.min - 1.0))
        too_high = builder.fcmp_unordered(">=", real, real.type(limits.max + 1.0))
        self._stop_if(builder.or_(too_low, too_high), Doubt.OVERFLOW)
        if self._is_updating(target, value):  # any other fraction may be meant to be cut off
            whole = builder.sitofp(self._as(value, types.int64), real.type)
            self._stop_if(builder.fcmp_ordered("!=", whole, real), Doubt.FRACTION)

    def _is_updating(self, array: Any, value: Any, depth: int = 8) -> bool:
        """Whether the value is arithmetic on an entry of that array, as in `a[i] += x`."""
        made_by = ir_utils.guard(ir_utils.get_definition, self.func_ir, value)
        operation = getattr(made_by, "op", None) if isinstance(made_by, ir.Expr) else None
        if operation in ("binop", "inplace_binop") and depth:
            return any(self._is_updating(array, x, depth - 1) for x in (made_by.lhs, made_by.rhs))
        if operation not in ("getitem", "static_getitem"):
            return False
        one, other = (self._attribute_in(variable) for variable in (array, made_by.value))
        return bool(one.attr == other.attr if one and other else array == made_by.value)

    def _check_overlap(self, *arrays: Any) -> None:
        builder, ends, spacings = self.builder, [], []
        for variable in arrays:
            kind = self.typeof(variable.name)
            array = make_array(kind)(self.context, builder, self.loadvar(variable.name))
            shape, strides = (
                cgutils.unpack_tuple(builder, x) for x in (array.shape, array.strides)
            )
            spacings.append(strides)
            ends.append(
                get_array_memory_extents(
                    self.context, builder, kind, array, shape, strides, array.data
                )
            )
        (start, end), (other_start, other_end) = ends
        meet = builder.and_(
            builder.icmp_unsigned("<", start, other_end),
            builder.icmp_unsigned("<", other_start, end),
        )
        if len(spacings[0]) == len(spacings[1]) > 0:
            # No harm is done by a source that lies ahead, or in between, as another column does.
            behind, stride = builder.sub(start, other_start), spacings[0][-1]
            is_forward = builder.icmp_signed(">", stride, stride.type(0))
            rest = builder.srem(behind, builder.select(is_forward, stride, stride.type(1)))
            is_ahead = builder.icmp_signed("<=", behind, behind.type(0))
            conditions = [is_forward, builder.or_(is_ahead, cgutils.as_bool_bit(builder, rest))]
            conditions += [builder.icmp_signed("==", *pair) for pair in zip(*spacings, strict=True)]
            meet = builder.and_(meet, builder.not_(reduce(builder.and_, conditions)))
        self._stop_if(meet, Doubt.OVERLAP)

    def _as(self, variable: Any, kind: Any) -> Any:
        value = self.loadvar(variable.name)
        return self.context.cast(self.builder, value, self.typeof(variable.name), kind)

    def _real(self, variable: Any) -> Any:
        return self._as(variable, types.float64)

    def _not_below(self, value: Any, size: float) -> Any:
        """Whether |value| is at least this size, or is NaN."""
        absolute = self.builder.module.declare_intrinsic("llvm.fabs", [value.type])
        magnitude = self.builder.call(absolute, [value])
        return self.builder.fcmp_unordered(">=", magnitude, value.type(size))

    def _stop_if(self, condition: Any, doubt: Doubt) -> None:
        file, builder = self.loc.filename, self.builder
        if is_ours(file) or (doubt, Place(file, self.loc.line)) in self.metadata["pardons"]:
            return
        with builder.if_then(condition, likely=False):
            # It bypasses the plugin's `try`, which would catch nothing in unchecked code.
            name = self.func_ir.func_id.func_name
            self.call_conv.set_static_user_exc(builder, doubt.error, (doubt.text,), self.loc, name)
            builder.ret(callconv.RETCODE_USEREXC)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class CheckedLowering(typed_passes.BaseNativeLowering):  # type: ignore[misc]
    """Stands in for Numba's last step. It finds the pardons in the compiler's metadata."""

    _name = "mgframe_checked_lowering"
    lowering_class = _CheckedLower
