"""What `self` is in compiled code.

The attributes lie in a frame, which is a block of memory. `self` holds the frame's address and a
copy of its contents. An attribute that is never assigned is read from the copy, which the compiler
keeps in registers and for which it counts no references. The others are read from the frame.
"""

from functools import cache
from itertools import count
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.core.imputils import impl_ret_borrowed, impl_ret_new_ref
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    register_model,
)

from mgframe._compile.machine_code import Inputs

_serial = count()
_BORROWABLE = (types.Array, types.NumPyRandomGeneratorType)
_SCALAR = (types.Number, types.Boolean)


class SelfType(types.Type):  # type: ignore[misc]
    """The frame holds the `fields`, and then the `surroundings` that the step loop is given."""

    def __init__(self, inputs: Inputs, assigned: set[str]) -> None:
        fields, surroundings = dict(inputs.fields), inputs.surroundings
        self.sfc64_generators = inputs.sfc64_generators - assigned
        self.fields, self.places = fields, {name: i for i, name in enumerate(fields)}
        self.assigned = [name for name in fields if name in assigned]
        self.surroundings = surroundings
        self.frame = types.Tuple([*fields.values(), surroundings])
        #: Whether an array can outlive a step. Its references must then be counted after all.
        self.keeps_arrays = any(
            isinstance(kind, types.ListType | types.DictType)
            or (name in assigned and not isinstance(kind, _SCALAR))
            for name, kind in fields.items()
        )
        #: Numba's dispatchers by name, which the program fills in.
        self.methods: dict[str, Any] = {}
        self.static_methods: dict[str, Any] = {}
        self.properties: dict[str, Any] = {}
        super().__init__(f"self#{next(_serial)}")

    def add_method(self, name: str, dispatcher: Any) -> None:
        self.methods[name] = dispatcher
        _lower_method(name)


@register_model(SelfType)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: SelfType) -> None:
        super().__init__(manager, kind, [("frame", types.voidptr), ("copy", kind.frame)])

    def traverse(self, builder: Any) -> list[Any]:
        return []  # the frame owns the references

    def contains_nrt_meminfo(self) -> bool:
        return False


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = SelfType

    def generic_resolve(self, kind: SelfType, name: str) -> Any:
        if name in kind.fields:
            return kind.fields[name]
        if name in kind.static_methods:
            return types.Dispatcher(kind.static_methods[name])
        if name in kind.properties:
            return _call_type(self.context, kind.properties[name], (kind,), {}).return_type
        if name not in kind.methods:
            return None

        class Method(AbstractTemplate):  # type: ignore[misc]
            key = SelfType, name

            def generic(self, args: Any, named: Any) -> Any:
                return _call_type(
                    self.context, kind.methods[name], (kind, *args), named
                ).as_method()

        return types.BoundFunction(Method, kind)


def _call_type(typing: Any, dispatcher: Any, args: Any, named: Any) -> Any:
    return types.Dispatcher(dispatcher).get_call_type(typing, args, named)


def _call(context: Any, builder: Any, dispatcher: Any, signature: Any, args: Any) -> Any:
    call = context.get_function(types.Dispatcher(dispatcher), signature)
    context.add_linking_libs(call.libs)
    return impl_ret_new_ref(context, builder, signature.return_type, call(builder, args))


@cache
def _lower_method(name: str) -> None:
    @lower_builtin((SelfType, name), SelfType, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(context, builder, signature.args[0].methods[name], signature, args)


def _frame_at(context: Any, builder: Any, kind: SelfType, pointer: Any) -> Any:
    return builder.bitcast(pointer, context.get_value_type(kind.frame).as_pointer())


def _slot(context: Any, builder: Any, kind: SelfType, value: Any, name: str) -> Any:
    frame = _frame_at(context, builder, kind, builder.extract_value(value, 0))
    return cgutils.gep_inbounds(builder, frame, 0, kind.places[name])


def _borrow(context: Any, builder: Any, owner: SelfType, kind: Any, value: Any) -> Any:
    """A new reference, or where the frame is sure to outlive it, one that is not counted."""
    if isinstance(kind, _BORROWABLE) and not owner.keeps_arrays:
        place = context.data_model_manager[kind].get_field_position("meminfo")
        return builder.insert_value(value, value.type.elements[place](None), place)
    if isinstance(kind, types.BaseTuple):
        for place, item_kind in enumerate(kind):
            item = _borrow(context, builder, owner, item_kind, builder.extract_value(value, place))
            value = builder.insert_value(value, item, place)
        return value
    return impl_ret_borrowed(context, builder, kind, value)


@lower_getattr_generic(SelfType)
def _get(context: Any, builder: Any, kind: SelfType, value: Any, name: str) -> Any:
    if name in kind.static_methods:
        return context.get_dummy_value()
    if name in kind.properties:
        signature = _call_type(context.typing_context, kind.properties[name], (kind,), {})
        return _call(context, builder, kind.properties[name], signature, [value])
    if name in kind.assigned:
        field = builder.load(_slot(context, builder, kind, value, name))
    else:
        field = builder.extract_value(value, [1, kind.places[name]])
    return _borrow(context, builder, kind, kind.fields[name], field)


@lower_setattr_generic(SelfType)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, field = signature.args
    slot = _slot(context, builder, kind, args[0], name)
    old = builder.load(slot)
    context.nrt.incref(builder, field, args[1])
    builder.store(args[1], slot)
    context.nrt.decref(builder, field, old)


def frame_operations(kind: SelfType) -> tuple[Any, Any, Any, Any]:
    """`fill`, `enter`, `read` and `release`, for compiled code. Each takes a frame's address."""

    def frame_at(context: Any, builder: Any, address: Any) -> Any:
        return builder.inttoptr(address, context.get_value_type(kind.frame).as_pointer())

    @intrinsic
    def fill(_: Any, address: Any, values: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
            context.nrt.incref(builder, kind.frame, args[1])
            builder.store(args[1], frame_at(context, builder, args[0]))

        return types.none(types.intp, kind.frame), build

    @intrinsic
    def enter(_: Any, address: Any) -> Any:
        """`self` and the surroundings."""
        pair = types.Tuple([kind, kind.surroundings])

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            this = cgutils.create_struct_proxy(kind)(context, builder)
            this.frame = builder.inttoptr(args[0], cgutils.voidptr_t)
            this.copy = copy = builder.load(frame_at(context, builder, args[0]))
            around = builder.extract_value(copy, len(kind.fields))
            around = _borrow(context, builder, kind, kind.surroundings, around)
            return context.make_tuple(builder, pair, [this._getvalue(), around])

        return pair(types.intp), build

    @intrinsic
    def read(_: Any, address: Any) -> Any:
        """The attributes that are assigned."""
        changed = types.Tuple([kind.fields[name] for name in kind.assigned])

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            frame = builder.load(frame_at(context, builder, args[0]))
            values = [builder.extract_value(frame, kind.places[name]) for name in kind.assigned]
            packed = context.make_tuple(builder, changed, values)
            return impl_ret_borrowed(context, builder, changed, packed)

        return changed(types.intp), build

    @intrinsic
    def release(_: Any, address: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
            frame = builder.load(frame_at(context, builder, args[0]))
            context.nrt.decref(builder, kind.frame, frame)

        return types.none(types.intp), build

    return fill, enter, read, release
