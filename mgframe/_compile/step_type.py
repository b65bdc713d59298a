"""What a population's `step` is in compiled code.

It must unpack as a tuple of four. So its type is that named tuple, with the attendance as a fifth
member that the operations of a tuple never see.
"""

from typing import Any

from numba import types
from numba.core.datamodel import models
from numba.extending import intrinsic, make_attribute_wrapper, overload, register_model

from mgframe._compile import primitives
from mgframe._model.components.population import PopulationStep


class StepType(types.NamedTuple):  # type: ignore[misc]
    pass


@register_model(StepType)
class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: StepType) -> None:
        members = [(f"f{place}", member) for place, member in enumerate(kind)]
        super().__init__(manager, kind, [*members, ("attendance", types.float64)])


make_attribute_wrapper(StepType, "attendance", "attendance")


@intrinsic
def _make(_: Any, history: Any, bids: Any, bid: Any, payoff: Any, attendance: Any) -> Any:
    kind = StepType((history, bids, bid, payoff), PopulationStep)

    def build(context: Any, builder: Any, signature: Any, members: Any) -> Any:
        step = context.make_tuple(builder, kind, members)
        context.nrt.incref(builder, kind, step)
        return step

    return kind(history, bids, bid, payoff, attendance), build


@overload(primitives.population_step, strict=False, jit_options={"forceinline": True})
def _population_step(history: Any, bids: Any, bid: Any, payoff: Any, attendance: Any) -> Any:
    return lambda history, bids, bid, payoff, attendance: _make(
        history, bids, bid, payoff, attendance
    )
