"""Moving lanes between arrays and registers."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    lower_builtin,
    overload,
    type_callable,
)

from riverecho.lanes.kinds import INLINE, WORD, LanesType, SpanType, builtin


@builtin
def load(_: Any, array: Any, index: Any, count: Any) -> Any:
    """``array[index : index + count]``, for a constant ``count``."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, arguments, kind), align=1)

    return LanesType(array.dtype, count.literal_value)(array, types.int64, count), generate


@builtin
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, arguments[2].type)
        builder.store(arguments[2], address, align=1)

    fits = values.dtype == array.dtype
    return (types.void(array, types.int64, values), generate) if fits else None


@builtin
def span(_: Any, first: Any, count: Any) -> Any:
    """An index like ``first : first + count``, for a constant ``count``. Adding moves it."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    return SpanType(count.literal_value)(types.int64, count), lambda *given: given[-1][0]


@builtin
def _first(_: Any, index: Any) -> Any:
    return types.int64(index), lambda *given: given[-1][0]


@type_callable(operator.add)
def _moved_span(context: Any) -> Any:
    return lambda index, step: index if isinstance(index, SpanType) else None


@lower_builtin(operator.add, SpanType, types.Integer)
def _move_span(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    step = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.add(arguments[0], step)


def _in_a_row(index: Any) -> bool:
    parts: Any = getattr(index, "types", ())
    return len(parts) == 2 and isinstance(parts[1], SpanType)


@overload(operator.getitem, jit_options=INLINE, strict=False)
def _get_span(array: Any, index: Any) -> Any:
    if not _in_a_row(index):
        return None
    count = index[1].count
    return lambda array, index: load(array, index[0] * array.shape[1] + _first(index[1]), count)


@overload(operator.setitem, jit_options=INLINE, strict=False)
def _set_span(array: Any, index: Any, new: Any) -> Any:
    if not _in_a_row(index):
        return None
    return lambda array, index, new: store(array, index[0] * array.shape[1] + _first(index[1]), new)


@builtin
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing an element into the cache. It may be past the array's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, WORD, WORD, WORD])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, in_every_cache, of_data = WORD(0), WORD(3), WORD(1)
        builder.call(function, [address, for_reading, in_every_cache, of_data])

    return types.void(array, types.int64), generate


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), kind.as_pointer())
