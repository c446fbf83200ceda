"""Short vectors for Numba kernels, which stay in the processor's registers.

The compiler vectorises only simple loops over a few arrays. Where that will not do, a kernel loads
some neighbouring numbers as ``Lanes``, and calculates with them as with one. LLVM maps lanes of any
count to whatever the processor has, so they are as portable as the rest.

Lanes have ``+ - * /``, ``abs``, ``min``, ``max`` and comparisons, with one another or with a
number. Comparisons give masks, which have ``&``, ``|`` and ``~``. Lanes come from ``load``, or from
indexing a row of a table with a ``span``. Arrays must be contiguous, and indices are not
checked. None of this can be called from Python.
"""

import operator
import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_jitable,
    register_model,
    type_callable,
)

from riverecho.aliases import FloatArray

Lanes: TypeAlias = Any
Span: TypeAlias = Any
_INLINE = {"forceinline": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
inline = register_jitable(**_INLINE, fastmath={"contract"})
"""For the steps of a kernel that pass lanes to one another. They may allocate nothing."""

_WORD = ir.IntType(32)
_LINE_BYTES = 64
_memory = threading.local()


class _Lanes(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"lanes({dtype} x {count})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


class _Span(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(f"span({count})")


@register_model(_Span)
class _SpanModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Span) -> None:
        super().__init__(manager, kind, ir.IntType(64))


def _builtin(typer: Callable[..., Any]) -> Any:
    return intrinsic(prefer_literal=True)(typer)


@_builtin
def load(_: Any, array: Any, index: Any, count: Any) -> Any:
    """``array[index : index + count]``, for a constant ``count``."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, arguments, kind), align=1)

    return _Lanes(array.dtype, count.literal_value)(array, types.int64, count), generate


@_builtin
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, arguments[2].type)
        builder.store(arguments[2], address, align=1)

    fits = values.dtype == array.dtype
    return (types.void(array, types.int64, values), generate) if fits else None


@_builtin
def span(_: Any, first: Any, count: Any) -> Any:
    """An index like ``first : first + count``, for a constant ``count``. Adding moves it."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    return _Span(count.literal_value)(types.int64, count), lambda *given: given[-1][0]


@_builtin
def _first(_: Any, index: Any) -> Any:
    return types.int64(index), lambda *given: given[-1][0]


@type_callable(operator.add)
def _moved_span(context: Any) -> Any:
    return lambda index, step: index if isinstance(index, _Span) else None


@lower_builtin(operator.add, _Span, types.Integer)
def _move_span(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    step = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.add(arguments[0], step)


def _in_a_row(index: Any) -> bool:
    return isinstance(index, types.BaseTuple) and len(index) == 2 and isinstance(index[1], _Span)


@overload(operator.getitem, jit_options=_INLINE, strict=False)
def _get_span(array: Any, index: Any) -> Any:
    if not _in_a_row(index):
        return None
    count = index[1].count
    return lambda array, index: load(array, index[0] * array.shape[1] + _first(index[1]), count)


@overload(operator.setitem, jit_options=_INLINE, strict=False)
def _set_span(array: Any, index: Any, new: Any) -> Any:
    if not _in_a_row(index):
        return None
    return lambda array, index, new: store(array, index[0] * array.shape[1] + _first(index[1]), new)


@_builtin
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing an element into the cache. It may be past the array's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _WORD, _WORD, _WORD])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, in_every_cache, of_data = _WORD(0), _WORD(3), _WORD(1)
        builder.call(function, [address, for_reading, in_every_cache, of_data])

    return types.void(array, types.int64), generate


@_builtin
def full(_: Any, like: Any, number: Any) -> Any:
    """Lanes like these, that all hold one number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_lanes(context, builder, arguments[1], signature.args[1], like)

    return like(like, types.unliteral(number)), generate


@_builtin
def lane(_: Any, values: Any, index: Any) -> Any:
    """One of the numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return values.dtype(values, types.int64), generate


@_builtin
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """``chosen`` in the lanes of the mask, and ``other`` in the rest. One may be a number."""
    kind = chosen if isinstance(chosen, _Lanes) else other

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = zip(arguments[1:], signature.args[1:], strict=True)
        return builder.select(arguments[0], *(_as_lanes(context, builder, *g, kind) for g in given))

    return kind(mask, types.unliteral(chosen), types.unliteral(other)), generate


@_builtin
def bits(_: Any, mask: Any) -> Any:
    """A mask as a whole number, which is 0 if no lane is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.int64(mask), generate


@_builtin
def lowest(_: Any, flags: Any) -> Any:
    """The first lane that is set in ``bits``. ``flags &= flags - 1`` then clears it."""
    return flags(flags), lambda _, builder, __, given: builder.cttz(*given, cgutils.true_bit)


def shuffle(order: Iterable[int]) -> Any:
    """A function of two sets of lanes, that gives those at ``order`` in the two end to end."""
    places = list(order)

    def shuffled(_: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.shuffle_vector(*arguments, ir.VectorType(_WORD, len(places))(places))

        return _Lanes(first.dtype, len(places))(first, second), generate

    return _builtin(shuffled)


def _of_llvm(name: str) -> Any:
    """One of LLVM's functions, of lanes or of a number."""

    def function(_: Any, x: Any) -> Any:
        return x(x), lambda context, builder, signature, given: _call(name, builder, *given)

    return _builtin(function)


sqrt, rint = _of_llvm("sqrt"), _of_llvm("rint")


def aligned(size: int, dtype: Any = np.float32) -> FloatArray:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    memory = np.zeros(size * np.dtype(dtype).itemsize + _LINE_BYTES, np.uint8)
    first = -memory.__array_interface__["data"][0] % _LINE_BYTES
    return memory[first : first + memory.size - _LINE_BYTES].view(dtype)


def own_memory(name: str, size: int) -> FloatArray:
    """Aligned floats, at first zeros, that this thread keeps so that they stay in the cache."""
    kept = vars(_memory)
    if name not in kept or kept[name].size < size:
        kept[name] = aligned(size)
    return kept[name][:size]


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), kind.as_pointer())


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, kind: _Lanes) -> Any:
    if isinstance(given, _Lanes):
        return value
    number = context.cast(builder, value, given, kind.dtype)
    first = builder.insert_element(context.get_value_type(kind)(None), number, _WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_WORD, kind.count)(None))


def _call(name: str, builder: Any, x: Any) -> Any:
    count, element = getattr(x.type, "count", 0), getattr(x.type, "element", x.type)
    name = f"llvm.{name}.{f'v{count}' if count else ''}{element.intrinsic_name}"
    kind = ir.FunctionType(x.type, [x.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


def _define(function: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    """Teach Numba an operator of lanes, which ``emit`` writes for LLVM."""

    def result(*given: Any) -> Any:
        kinds = {each for each in given if isinstance(each, _Lanes)}
        if len(kinds) != 1:
            return None
        kind = kinds.pop()
        return _Lanes(types.boolean, kind.count) if gives_mask else kind

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = next(each for each in signature.args if isinstance(each, _Lanes))
        given = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *each, kind) for each in given))

    if function in (abs, operator.neg, operator.invert):
        type_callable(function)(lambda context: lambda x: result(x))
        lower_builtin(function, _Lanes)(generate)
        return
    type_callable(function)(lambda context: lambda x, y: result(x, y))
    for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *pair)(generate)


def _is_whole(x: Any) -> bool:
    return isinstance(x.type.element, ir.IntType)


def _arithmetic(name: str, builder: Any, x: Any, y: Any) -> Any:
    if _is_whole(x):
        return getattr(builder, name)(x, y)
    return getattr(builder, f"f{name}")(x, y, flags=["contract"])


def _compare(symbol: str, builder: Any, x: Any, y: Any) -> Any:
    return (builder.icmp_signed if _is_whole(x) else builder.fcmp_ordered)(symbol, x, y)


def _extreme(symbol: str, builder: Any, x: Any, y: Any) -> Any:
    return builder.select(_compare(symbol, builder, y, x), y, x)


_OPERATORS = {
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "truediv": "div",
    "and": "and_",
    "or": "or_",
}
for _name, _instruction in _OPERATORS.items():
    for _spelling in (f"__{_name}__", f"__i{_name}__"):
        _define(getattr(operator, _spelling), partial(_arithmetic, _instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "eq": "==", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), partial(_compare, _symbol), gives_mask=True)
_define(min, partial(_extreme, "<"))
_define(max, partial(_extreme, ">"))
_define(abs, partial(_call, "fabs"))
_define(operator.neg, lambda builder, x: builder.fneg(x, flags=["contract"]))
_define(operator.invert, lambda builder, x: builder.xor(x, x.type([1] * x.type.count)))
