"""Calculating with lanes: functions, and Python's operators."""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    lower_builtin,
    type_callable,
)

from riverecho.lanes.kinds import WORD, LanesType, as_lanes, builtin


@builtin
def full(_: Any, like: Any, number: Any) -> Any:
    """Lanes like these, that all hold one number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return as_lanes(context, builder, arguments[1], signature.args[1], like)

    return like(like, types.unliteral(number)), generate


@builtin
def lane(_: Any, values: Any, index: Any) -> Any:
    """One of the numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return values.dtype(values, types.int64), generate


@builtin
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """``chosen`` in the lanes of the mask, and ``other`` in the rest. One may be a number."""
    kind = chosen if isinstance(chosen, LanesType) else other

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = zip(arguments[1:], signature.args[1:], strict=True)
        return builder.select(arguments[0], *(as_lanes(context, builder, *g, kind) for g in given))

    return kind(mask, types.unliteral(chosen), types.unliteral(other)), generate


@builtin
def bits(_: Any, mask: Any) -> Any:
    """A mask as a whole number, which is 0 if no lane is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.int64(mask), generate


@builtin
def lowest(_: Any, flags: Any) -> Any:
    """The first lane that is set in ``bits``. ``flags &= flags - 1`` then clears it."""
    return flags(flags), lambda _, builder, __, given: builder.cttz(*given, cgutils.true_bit)


def shuffle(order: Iterable[int]) -> Any:
    """A function of two sets of lanes, that gives those at ``order`` in the two end to end."""
    places = list(order)

    def shuffled(_: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.shuffle_vector(*arguments, ir.VectorType(WORD, len(places))(places))

        return LanesType(first.dtype, len(places))(first, second), generate

    return builtin(shuffled)


def _of_llvm(name: str) -> Any:
    """One of LLVM's functions, of lanes or of a number."""

    def function(_: Any, x: Any) -> Any:
        return x(x), lambda context, builder, signature, given: _call(name, builder, *given)

    return builtin(function)


sqrt, rint = _of_llvm("sqrt"), _of_llvm("rint")


def _call(name: str, builder: Any, x: Any) -> Any:
    count, element = getattr(x.type, "count", 0), getattr(x.type, "element", x.type)
    name = f"llvm.{name}.{f'v{count}' if count else ''}{element.intrinsic_name}"
    kind = ir.FunctionType(x.type, [x.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


def _define(function: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    """Teach Numba an operator of lanes, which ``emit`` writes for LLVM."""

    def result(*given: Any) -> Any:
        kinds = {each for each in given if isinstance(each, LanesType)}
        if len(kinds) != 1:
            return None
        kind = kinds.pop()
        return LanesType(types.boolean, kind.count) if gives_mask else kind

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = next(each for each in signature.args if isinstance(each, LanesType))
        given = zip(arguments, signature.args, strict=True)
        return emit(builder, *(as_lanes(context, builder, *each, kind) for each in given))

    if function in (abs, operator.neg, operator.invert):
        type_callable(function)(lambda context: lambda x: result(x))
        lower_builtin(function, LanesType)(generate)
        return
    type_callable(function)(lambda context: lambda x, y: result(x, y))
    for pair in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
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
