"""Explicit vector code for Numba.

Left to itself, Numba reads a volume with gathers, which are slow, and takes long to compile. A
function marked `vector_code` instead runs once, at compile time, and each operation on its
`Value`s emits one instruction on a whole vector register. Python's own loops therefore unroll, and
`Code.loop` makes a loop that runs.
"""

import inspect
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from streamrecon.model.arrays import HostArray

Operand: TypeAlias = "Value | float"

FLOAT, INT32, INT64 = ir.FloatType(), ir.IntType(32), ir.IntType(64)
CACHE_LINE_BYTES = 64
MOST_LANES = 16


def aligned(shape: tuple[int, ...]) -> HostArray:
    """An empty float32 array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    room = np.empty(size + MOST_LANES, np.float32)
    return room[-room.ctypes.data % CACHE_LINE_BYTES // room.itemsize :][:size].reshape(shape)


def vector_code(write: Callable[..., None]) -> Callable[..., None]:
    """Let kernels call `write(code, ...)`, without `code`.

    Contiguous arrays reach it as flat `Memory`, integers as 64 bits and floats as 32, in the
    fields of a named tuple too.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = Code(context, builder)
        given = cgutils.unpack_tuple(builder, arguments[0])
        write(code, *map(code.argument, signature.args[0], given))
        return context.get_dummy_value()

    def typed(typing: Any, *arguments: Any) -> Any:
        inspect.signature(write).bind(None, *arguments)
        return types.none(types.StarArgTuple.from_types(arguments)), generate

    return intrinsic(typed)


class Code:
    """The function being written."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self.builder = context, builder
        # Numba's view of the processor, which its settings can narrow and which keys its cache.
        features = context.codegen().magic_tuple()[2].split(",")
        self.lanes = MOST_LANES if "+avx512f" in features else 8

    def argument(self, kind: Any, given: Any) -> Any:
        if hasattr(kind, "instance_class"):
            fields = cgutils.unpack_tuple(self.builder, given)
            return kind.instance_class(*map(self.argument, kind, fields))
        if isinstance(kind, types.Array):
            if kind.layout != "C":
                raise TypeError("vector code needs contiguous arrays")
            return Memory(
                self, self._context.make_array(kind)(self._context, self.builder, given).data
            )
        plain = types.float32 if isinstance(kind, types.Float) else types.int64
        return Value(self, self._context.cast(self.builder, given, kind, plain))

    def constant(self, number: Any, kind: Any = INT64) -> "Value":
        return Value(self, ir.Constant(kind, number))

    def scratch(self, length: int, kind: Any = FLOAT) -> "Memory":
        """On the stack. The compiler keeps it in registers if every index is a constant."""
        with self.builder.goto_entry_block():
            pointer = self.builder.alloca(ir.ArrayType(kind, length))
            pointer.align = CACHE_LINE_BYTES
            return Memory(self, self.builder.bitcast(pointer, kind.as_pointer()))

    def variable(self, first: Operand = 0.0) -> "Variable":
        return Variable(self.constant(0.0, ir.VectorType(FLOAT, self.lanes)).like(first))

    @contextmanager
    def loop(self, start: Operand, stop: Operand, step: int = 1) -> Iterator["Value"]:
        bounds = [self.constant(0).like(bound).raw for bound in (start, stop, step)]
        with cgutils.for_range_slice(self.builder, *bounds) as (index, _):
            yield Value(self, index)

    @contextmanager
    def when(self, condition: "Value") -> Iterator[None]:
        with self.builder.if_then(condition.raw):
            yield

    def call(self, name: str, result: Any, *arguments: Any) -> "Value":
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return Value(self, self.builder.call(function, arguments))


def _binary(on_floats: str, on_integers: str, reflected: bool = False) -> Callable[..., "Value"]:
    def method(self: "Value", other: Operand) -> "Value":
        pair = self.paired(other)[:: -1 if reflected else 1]
        if self.element != FLOAT:
            return Value(self.code, getattr(self.code.builder, on_integers)(*pair))
        # Products may fuse with sums. Nothing else is relaxed, so NaN stays well defined.
        return Value(self.code, getattr(self.code.builder, on_floats)(*pair, flags=["contract"]))

    return method


class Value:
    """A number or a vector of them. A number that meets a vector is repeated in every lane."""

    def __init__(self, code: Code, raw: Any) -> None:
        self.code, self.raw = code, raw
        self.lanes: int = getattr(raw.type, "count", 0)
        self.element = raw.type.element if self.lanes else raw.type

    __add__, __radd__ = _binary("fadd", "add"), _binary("fadd", "add", True)
    __sub__, __rsub__ = _binary("fsub", "sub"), _binary("fsub", "sub", True)
    __mul__, __rmul__ = _binary("fmul", "mul"), _binary("fmul", "mul", True)
    __floordiv__, __lshift__ = _binary("", "udiv"), _binary("", "shl")
    __and__, __xor__ = _binary("", "and_"), _binary("", "xor")

    def __lt__(self, other: Operand) -> "Value":
        """Integers are compared without a sign."""
        builder = self.code.builder
        compare = builder.fcmp_ordered if self.element == FLOAT else builder.icmp_unsigned
        return Value(self.code, compare("<", *self.paired(other)))

    def like(self, other: Operand) -> "Value":
        """`other`, with this one's lanes if it has none."""
        if not isinstance(other, Value):
            other = self.code.constant(other, self.element)
        return other.repeated(self.lanes) if self.lanes and not other.lanes else other

    def paired(self, other: Operand) -> tuple[Any, Any]:
        other = self.like(other)
        return other.like(self).raw, other.raw

    def repeated(self, lanes: int) -> "Value":
        empty = ir.Constant(ir.VectorType(self.element, 1), None)
        single = Value(self.code, self.code.builder.insert_element(empty, self.raw, INT32(0)))
        return single.shuffled([0] * lanes)

    def shuffled(self, order: Iterable[int], second: "Value | None" = None) -> "Value":
        """The lanes named by `order`, in which those of `second` follow this one's."""
        order = list(order)
        mask = ir.Constant(ir.VectorType(INT32, len(order)), order)
        return Value(
            self.code, self.code.builder.shuffle_vector(self.raw, (second or self).raw, mask)
        )

    def converted(self, instruction: str, element: Any) -> "Value":
        kind = ir.VectorType(element, self.lanes) if self.lanes else element
        return Value(self.code, getattr(self.code.builder, instruction)(self.raw, kind))

    def bits(self) -> "Value":
        """Floats as 32-bit integers, or back."""
        return self.converted("bitcast", INT32 if self.element == FLOAT else FLOAT)

    def where(self, condition: "Value", otherwise: Operand) -> "Value":
        return Value(self.code, self.code.builder.select(condition.raw, *self.paired(otherwise)))

    def at_most(self, limit: Operand) -> "Value":
        """NaN gives the limit."""
        return self.where(self < limit, limit)

    def at_least(self, limit: Operand) -> "Value":
        """NaN gives the limit."""
        return self.where(self.like(limit) < self, limit)

    def floor(self) -> "Value":
        return self.code.call(f"llvm.floor.v{self.lanes}f32", self.raw.type, self.raw)

    def folded(self, combine: Callable[["Value", "Value"], "Value"] = __add__) -> "Value":
        """The lanes combined into one number; by default, their sum."""
        if self.lanes == 1:
            return Value(self.code, self.code.builder.extract_element(self.raw, INT32(0)))
        low, high = range(self.lanes // 2), range(self.lanes // 2, self.lanes)
        return combine(self.shuffled(low), self.shuffled(high)).folded(combine)


class Variable:
    """A vector that changes from one turn of a loop to the next."""

    def __init__(self, first: Value) -> None:
        self._code = first.code
        self._place = cgutils.alloca_once(first.code.builder, first.raw.type)
        self.set(first)

    def get(self) -> Value:
        return Value(self._code, self._code.builder.load(self._place))

    def set(self, value: Value) -> None:
        self._code.builder.store(value.raw, self._place)

    def add(self, *terms: Value) -> None:
        self.set(sum(terms, self.get()))


class Memory:
    """A flat array. Indexing gives one number, and adding an offset gives the rest from there."""

    def __init__(self, code: Code, pointer: Any) -> None:
        self.code, self._pointer, self._element = code, pointer, pointer.type.pointee

    def __add__(self, offset: Operand) -> "Memory":
        index = self.code.constant(0).like(offset).raw
        return Memory(self.code, self.code.builder.gep(self._pointer, [index]))

    def __getitem__(self, index: Operand) -> Value:
        return Value(self.code, self.code.builder.load((self + index)._pointer))

    def __setitem__(self, index: Operand, value: Value) -> None:
        """A vector fills the places from `index` on."""
        self.code.builder.store(value.raw, (self + index)._as(value.raw.type), align=4)

    def vector(self, index: Operand, lanes: int = 0) -> Value:
        kind = ir.VectorType(self._element, lanes or self.code.lanes)
        return Value(self.code, self.code.builder.load((self + index)._as(kind), align=1))

    def vector_before(self, end: Value, index: Value, lanes: int) -> Value:
        """Zeros stand for the floats from `end` on, which are not read."""
        builder, found = self.code.builder, Variable(self.code.constant(0.0, FLOAT).repeated(lanes))
        with builder.if_else((end < index + lanes).raw, likely=False) as (partly, wholly):
            with partly:
                zeros = found.get().raw
                place, mask = (self + index)._as(zeros.type), _first(end - index, lanes)
                name = f"llvm.masked.load.v{lanes}f32.p0"
                found.set(self.code.call(name, zeros.type, place, INT32(4), mask, zeros))
            with wholly:
                found.set(self.vector(index, lanes))
        return found.get()

    def store_before(self, end: Value, index: Value, value: Value) -> None:
        """The lanes that would lie from `end` on are not written."""
        builder, lanes = self.code.builder, value.lanes
        with builder.if_else((end < index + lanes).raw, likely=False) as (partly, wholly):
            with partly:
                place, mask = (self + index)._as(value.raw.type), _first(end - index, lanes)
                name = f"llvm.masked.store.v{lanes}f32.p0"
                self.code.call(name, ir.VoidType(), value.raw, place, INT32(4), mask)
            with wholly:
                self[index] = value

    def _as(self, kind: Any) -> Any:
        return self.code.builder.bitcast(self._pointer, kind.as_pointer())


def _first(count: Value, lanes: int) -> Any:
    numbers = count.code.constant(list(range(lanes)), ir.VectorType(INT32, lanes))
    return (numbers < count.converted("trunc", INT32)).raw
