"""Short vectors of float64 ("lanes") with arithmetic, in portable LLVM IR.

Every operation takes scalars too, so one function serves a single point and a vector of them.
LLVM splits a vector into whatever registers the processor has.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

I32, I64, F64 = ir.IntType(32), ir.IntType(64), ir.DoubleType()
_ELEMENTS = {types.float64: F64, types.int32: I32, types.boolean: ir.IntType(1)}


class Lanes(types.Type):
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(f"Lanes({element}, {width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(_ELEMENTS[lanes.element], lanes.width))


def shaped(element: Any, *operands: Any) -> Any:
    """The type of a result: lanes if any operand is, else a scalar."""
    for operand in operands:
        if isinstance(operand, Lanes):
            return Lanes(element, operand.width)
    return element


def shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    order = list(order)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(I32, len(order)), order))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    if isinstance(source, Lanes):
        return value
    if not isinstance(target, Lanes):
        return context.cast(builder, value, source, target)
    scalar = context.cast(builder, value, source, target.element)
    single = builder.insert_element(ir.VectorType(scalar.type, 1)(None), scalar, I32(0))
    return shuffle(builder, single, single, [0] * target.width)


def _operands(context: Any, builder: Any, kinds: Any, args: Any, element: Any) -> list[Any]:
    target = shaped(element, *kinds)
    return [_convert(context, builder, *pair, target) for pair in zip(args, kinds, strict=True)]


def _like(value: Any, element: Any) -> Any:
    is_vector = isinstance(value.type, ir.VectorType)
    return ir.VectorType(element, value.type.count) if is_vector else element


def _llvm(builder: Any, name: str, *args: Any) -> Any:
    kind = args[0].type
    suffix = f"v{kind.count}f64" if isinstance(kind, ir.VectorType) else "f64"
    signature = ir.FunctionType(kind, [kind] * len(args))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, args)


def _elementwise(emit: Callable[..., Any], element: Any = types.float64) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        return emit(builder, *_operands(context, builder, sig.args, args, element))

    return lower


def _binary(symbol: Any, emit: Callable[..., Any], takes: Any, gives: Any) -> None:
    def typer(left: Any, right: Any) -> Any:
        result = shaped(gives, left, right)
        return result if isinstance(result, Lanes) else None

    type_callable(symbol)(lambda _: typer)
    for scalar in (Lanes, types.Number, types.Boolean):
        for pair in {(Lanes, scalar), (scalar, Lanes)}:
            lower_builtin(symbol, *pair)(_elementwise(emit, takes))


def _unary(symbol: Any, emit: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda _: lambda value: value if isinstance(value, Lanes) else None)
    lower_builtin(symbol, Lanes)(lambda _, builder, __, args: emit(builder, *args))


def _define_operators() -> None:
    real, truth, build = types.float64, types.boolean, ir.IRBuilder
    for name, emit, element in [
        ("add", build.fadd, real),
        ("sub", build.fsub, real),
        ("mul", build.fmul, real),
        ("truediv", build.fdiv, real),
        ("and", build.and_, truth),
        ("or", build.or_, truth),
    ]:
        _binary(getattr(operator, f"__{name}__"), emit, element, element)
        _binary(getattr(operator, f"__i{name}__"), emit, element, element)
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        _binary(
            getattr(operator, name), lambda b, x, y, s=sign: b.fcmp_ordered(s, x, y), real, truth
        )
    _binary(operator.ne, lambda b, x, y: b.fcmp_unordered("!=", x, y), real, truth)
    _unary(operator.neg, build.fneg)
    _unary(abs, lambda builder, value: _llvm(builder, "fabs", value))


_define_operators()


@intrinsic
def fma(typer: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once where the processor can."""
    if any(isinstance(operand, types.Complex) for operand in (a, b, c)):
        return types.complex128(
            a, b, c
        ), lambda context, builder, sig, args: context.compile_internal(
            builder, lambda a, b, c: a * b + c, sig, args
        )
    emit = _elementwise(lambda builder, *args: _llvm(builder, "fmuladd", *args))
    return shaped(types.float64, a, b, c)(a, b, c), emit


@intrinsic
def product_error(_: Any, a: Any, b: Any) -> Any:
    """What rounding takes from a * b, exactly, on any processor."""
    emit = _elementwise(
        lambda builder, x, y: _llvm(builder, "fma", x, y, builder.fneg(builder.fmul(x, y)))
    )
    return types.float64(a, b), emit


@intrinsic
def floor(_: Any, value: Any) -> Any:
    emit = _elementwise(lambda builder, x: _llvm(builder, "floor", x))
    return shaped(types.float64, value)(value), emit


@intrinsic
def square_root(_: Any, value: Any) -> Any:
    emit = _elementwise(lambda builder, x: _llvm(builder, "sqrt", x))
    return shaped(types.float64, value)(value), emit


@intrinsic
def spread(_: Any, value: Any, like: Any) -> Any:
    """`value` in every lane of `like`."""
    return shaped(types.float64, like)(value, like), _elementwise(lambda _, x, __: x)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    result = shaped(types.float64, mask, chosen, other)

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        values = [_convert(context, builder, args[i], sig.args[i], result) for i in (1, 2)]
        return builder.select(args[0], *values)

    return result(mask, chosen, other), emit


@intrinsic
def either(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """One of two integers, without the branch that LLVM would make and the processor mispredict."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return types.int64(types.boolean, types.int64, types.int64), emit


def _bits(builder: Any, mask: Any) -> Any:
    return builder.bitcast(mask, ir.IntType(getattr(mask.type, "count", 1)))


@intrinsic
def any_of(_: Any, mask: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        bits = _bits(builder, args[0])
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), emit


@intrinsic
def all_of(_: Any, mask: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        bits = _bits(builder, builder.not_(args[0]))
        return builder.icmp_unsigned("==", bits, bits.type(0))

    return types.boolean(mask), emit


@intrinsic
def count_of(_: Any, mask: Any) -> Any:
    return types.int64(mask), lambda _, builder, __, args: builder.ctpop(
        builder.zext(_bits(builder, args[0]), I64)
    )


@intrinsic
def first_of(_: Any, mask: Any) -> Any:
    """The first lane that is true, or 64."""
    return types.int64(mask), lambda _, builder, __, args: builder.cttz(
        builder.zext(_bits(builder, args[0]), I64), cgutils.false_bit
    )


class _Freeze(ir.Instruction):
    """LLVM's `freeze`, which llvmlite lacks: it turns an undefined value into some value."""

    def descr(self, buf: list[str]) -> None:
        buf.append(f"freeze {self.type} {self.operands[0].get_reference()}\n")


def _truncate(context: Any, builder: Any, value: Any, top: Any) -> Any:
    """An integer in [0, top] whatever `value` is: the clamp that no fast-math flag can remove."""
    vector = isinstance(value.type, ir.VectorType)
    index = builder.fptosi(value, _like(value, I32 if vector else I64))
    frozen = _Freeze(builder.block, index.type, "freeze", [index])
    builder._insert(frozen)
    if vector:
        top = _convert(context, builder, top, types.int64, Lanes(types.int32, value.type.count))
    return builder.select(builder.icmp_unsigned("<", frozen, top), frozen, top)


def _index_type(position: Any) -> Any:
    return shaped(types.int32, position) if isinstance(position, Lanes) else types.int64


@intrinsic
def to_index(_: Any, position: Any, top: Any) -> Any:
    """floor(position), clamped to [0, top]. NaN gives 0."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        value, limit = _operands(context, builder, sig.args, args, types.float64)
        zero = value.type(None)
        value = builder.select(builder.fcmp_ordered(">", value, zero), value, zero)
        value = builder.select(builder.fcmp_ordered("<", value, limit), value, limit)
        return _truncate(context, builder, value, args[1])

    return _index_type(position)(position, types.int64), emit


@intrinsic
def guess_index(_: Any, position: Any, top: Any) -> Any:
    """floor(position) if that is in [0, top], else any index in that range."""
    return _index_type(position)(position, types.int64), (
        lambda context, builder, _, args: _truncate(context, builder, *args)
    )


@intrinsic
def as_floats(_: Any, indices: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.sitofp(args[0], _like(args[0], F64))

    return shaped(types.float64, indices)(indices), emit


@intrinsic
def leading_bits(_: Any, value: Any) -> Any:
    """The sign, exponent and top 20 mantissa bits as a number: a cheap monotone logarithm."""

    def emit(builder: Any, x: Any) -> Any:
        wide = _like(x, I64)
        shift = wide([32] * wide.count if isinstance(wide, ir.VectorType) else 32)
        high = builder.trunc(builder.lshr(builder.bitcast(x, wide), shift), _like(x, I32))
        return builder.sitofp(high, x.type)

    return shaped(types.float64, value)(value), _elementwise(emit)


@intrinsic
def split_exponent(_: Any, value: Any) -> Any:
    """(m, e) with value = m * 2**e and 1 <= |m| < 2, for a normal number. Both are floats."""
    result = types.UniTuple(shaped(types.float64, value), 2)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        kind = args[0].type
        wide = _like(args[0], I64)

        def constant(number: int) -> Any:
            return wide([number] * wide.count if isinstance(wide, ir.VectorType) else number)

        bits, field = builder.bitcast(args[0], wide), 0x7FF << 52
        mantissa = builder.or_(builder.and_(bits, constant(~field)), constant(1023 << 52))
        biased = builder.lshr(builder.and_(bits, constant(field)), constant(52))
        exponent = builder.trunc(builder.sub(biased, constant(1023)), _like(args[0], I32))
        parts = builder.bitcast(mantissa, kind), builder.sitofp(exponent, kind)
        return context.make_tuple(builder, result, parts)

    return result(result.dtype), emit


@intrinsic
def power_of_two(_: Any, exponent: Any) -> Any:
    """2**exponent, for a whole number from -1022 to 1023 that is held as a float."""

    def emit(builder: Any, e: Any) -> Any:
        wide, count = _like(e, I64), getattr(e.type, "count", None)
        bias = 2.0**52 + 1023  # which leaves the biased exponent in the lowest bits
        bits = builder.bitcast(builder.fadd(e, e.type([bias] * count if count else bias)), wide)
        return builder.bitcast(builder.shl(bits, wide([52] * count if count else 52)), e.type)

    return shaped(types.float64, exponent)(exponent), _elementwise(emit)


def _across_lanes(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(_: Any, builder: Any, sig: Any, args: Any) -> Any:
        total = args[0]
        if not isinstance(sig.args[0], Lanes):
            return total
        while total.type.count % 2 == 0:
            half = total.type.count // 2
            parts = (shuffle(builder, total, total, range(i, i + half)) for i in (0, half))
            total = combine(builder, *parts)
        rest = (builder.extract_element(total, I32(i)) for i in range(total.type.count))
        return functools.reduce(functools.partial(combine, builder), rest)

    return emit


@intrinsic
def sum_of(_: Any, value: Any) -> Any:
    """The sum of the lanes."""
    return types.float64(value), _across_lanes(ir.IRBuilder.fadd)


@intrinsic
def least_of(_: Any, value: Any) -> Any:
    """The least of lanes that hold no NaN."""
    return types.float64(value), _across_lanes(
        lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b)
    )


@intrinsic
def width_of(_: Any, value: Any) -> Any:
    return types.int64(value), lambda *_: I64(getattr(value, "width", 1))


@intrinsic
def pack(_: Any, numbers: Any) -> Any:
    """A tuple of real numbers as lanes, or as a scalar if there is only one."""
    result = Lanes(types.float64, len(numbers)) if len(numbers) > 1 else types.float64

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        given = zip(cgutils.unpack_tuple(builder, args[0]), numbers, strict=True)
        values = [context.cast(builder, *pair, types.float64) for pair in given]
        packed = ir.VectorType(F64, len(values))(None)
        for position, value in enumerate(values):
            packed = builder.insert_element(packed, value, I32(position))
        return packed if len(values) > 1 else values[0]

    return result(numbers), emit


@intrinsic
def lane(_: Any, value: Any, position: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.extract_element(*args) if isinstance(value, Lanes) else args[0]

    return types.float64(value, types.int64), emit


@intrinsic
def likely(_: Any, condition: Any) -> Any:
    """Tell the compiler to favour the path on which the condition holds."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        signature = ir.FunctionType(args[0].type, [args[0].type] * 2)
        expect = cgutils.get_or_insert_function(builder.module, signature, "llvm.expect.i1")
        return builder.call(expect, [args[0], args[0].type(1)])

    return types.boolean(types.boolean), emit
