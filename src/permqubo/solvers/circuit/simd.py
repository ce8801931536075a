"""Operations on 512-bit rows, written as LLVM vectors so that they never fall back to scalars.

LLVM maps a row to one AVX-512 register, two of AVX2 or four of NEON. The arguments are a
C-contiguous uint64 array of shape (rows, 8) and row numbers.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

Rows: TypeAlias = NDArray[np.uint64]

LANES = 512
WORDS = LANES // 64

_WORD = ir.IntType(64)
_ROW = ir.VectorType(_WORD, WORDS)


class _Emitter:
    """Turns one call into instructions. `arguments` has pointers for arrays, int64 for numbers."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.builder = builder
        self.arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            for kind, value in zip(signature.args, values, strict=True)
        ]

    def _element(self, array: Any, index: Any, kind: Any) -> Any:
        return self.builder.gep(self.builder.bitcast(array, kind.as_pointer()), [index])

    def load(self, array: Any, index: Any, kind: Any = _ROW) -> Any:
        return self.builder.load(self._element(array, index, kind), align=1)

    def store(self, value: Any, array: Any, index: Any) -> None:
        self.builder.store(value, self._element(array, index, value.type), align=1)

    def splat(self, scalar: Any, count: int) -> Any:
        blank = ir.Constant(ir.VectorType(scalar.type, count), None)
        first = self.builder.insert_element(blank, scalar, _WORD(0))
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), count), None)
        return self.builder.shuffle_vector(first, blank, everywhere)

    def select(self, mask: Any, when_off: Any, when_on: Any) -> Any:
        changes = self.builder.and_(mask, self.builder.xor(when_off, when_on))
        return self.builder.xor(when_off, changes)


def _lowered(kinds: tuple[Any, ...], emit: Callable[..., None]) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        emitter = _Emitter(context, builder, signature, values)
        emit(emitter, *emitter.arguments)

    return types.void(*kinds), generate


@intrinsic
def look_up(_: Any, rows: Any, table: Any, a: Any, b: Any, c: Any, out: Any) -> Any:
    """rows[out] = bit a + 2b + 4c of the table, in every lane."""

    def emit(code: _Emitter, rows: Any, table: Any, a: Any, b: Any, c: Any, out: Any) -> None:
        bits = (code.builder.shl(table, _WORD(63 - place)) for place in range(8))
        level = [code.splat(code.builder.ashr(bit, _WORD(63)), WORDS) for bit in bits]
        for selector in (a, b, c):
            mask = code.load(rows, selector)
            level = [code.select(mask, *level[i : i + 2]) for i in range(0, len(level), 2)]
        code.store(level[0], rows, out)

    return _lowered((rows, table, a, b, c, out), emit)


@intrinsic
def swap(_: Any, rows: Any, a: Any, b: Any, c: Any, first: Any, second: Any) -> Any:
    """rows[first], rows[second] = rows[a], rows[b], exchanged in the lanes where rows[c] is on."""

    def emit(code: _Emitter, rows: Any, a: Any, b: Any, c: Any, first: Any, second: Any) -> None:
        x, y, mask = (code.load(rows, index) for index in (a, b, c))
        code.store(code.select(mask, x, y), rows, first)
        code.store(code.select(mask, y, x), rows, second)

    return _lowered((rows, a, b, c, first, second), emit)


@intrinsic
def shift_in(_: Any, numbers: Any, rows: Any, row: Any) -> Any:
    """Double each of 512 int32 numbers and add its lane of the row."""

    def emit(code: _Emitter, numbers: Any, rows: Any, row: Any) -> None:
        build, lanes = code.builder, ir.VectorType(ir.IntType(32), 64)
        bits = code.load(rows, row)
        for word in map(_WORD, range(WORDS)):
            flags = build.bitcast(
                build.extract_element(bits, word), ir.VectorType(ir.IntType(1), 64)
            )
            old = code.load(numbers, word, lanes)
            code.store(build.add(build.add(old, old), build.zext(flags, lanes)), numbers, word)

    return _lowered((numbers, rows, row), emit)


@intrinsic
def pack(_: Any, flags: Any, rows: Any, row: Any) -> Any:
    """Set a row from 512 booleans."""

    def emit(code: _Emitter, flags: Any, rows: Any, row: Any) -> None:
        build, lanes = code.builder, ir.VectorType(ir.IntType(8), 64)
        bits = ir.Constant(_ROW, None)
        for word in map(_WORD, range(WORDS)):
            on = build.icmp_unsigned("!=", code.load(flags, word, lanes), ir.Constant(lanes, None))
            bits = build.insert_element(bits, build.bitcast(on, _WORD), word)
        code.store(bits, rows, row)

    return _lowered((flags, rows, row), emit)
