"""The types of lanes and spans, as Numba and LLVM know them."""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_jitable, register_model

Lanes: TypeAlias = Any
Span: TypeAlias = Any
INLINE: Any = {"forceinline": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
inline = register_jitable(**INLINE, fastmath={"contract"})
"""For the steps of a kernel that pass lanes to one another. They may allocate nothing."""

WORD = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"lanes({dtype} x {count})")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


class SpanType(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(f"span({count})")


@register_model(SpanType)
class _SpanModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: SpanType) -> None:
        super().__init__(manager, kind, ir.IntType(64))


def builtin(typer: Callable[..., Any]) -> Any:
    return intrinsic(prefer_literal=True)(typer)


def as_lanes(context: Any, builder: Any, value: Any, given: Any, kind: LanesType) -> Any:
    if isinstance(given, LanesType):
        return value
    number = context.cast(builder, value, given, kind.dtype)
    first = builder.insert_element(context.get_value_type(kind)(None), number, WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(WORD, kind.count)(None))
