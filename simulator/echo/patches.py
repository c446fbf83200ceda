"""Adding one tone's 4 × 4 patch to a complex grid, as four vector operations.

Numba vectorises loops but not straight-line code, so this one step is spelt out for LLVM, which
maps it to whatever vector unit the processor has. In NumPy it would read::

    grid[row : row + 4, column : column + 4] += amplitude * outer(taps[i], taps[j])
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 4


@intrinsic
def add_patch(
    _: Any, grid: Any, cell: Any, stride: Any, taps: Any, i: Any, j: Any, real: Any, imaginary: Any
) -> Any:
    """Add to contiguous complex64 ``grid`` from flat index ``cell``; ``taps`` is float32 (n, 4)."""
    index, single = types.int64, types.float32
    signature = types.void(grid, index, index, taps, index, index, single, single)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _, cell, stride, _, i, j, real, imaginary = arguments
        cells, table = (
            context.make_array(signature.args[n])(context, builder, arguments[n]).data
            for n in (0, 3)
        )

        def floats_at(data: Any, element: Any, count: int) -> Any:
            vector = ir.VectorType(ir.FloatType(), count)
            return builder.bitcast(builder.gep(data, [element]), vector.as_pointer())

        def shuffled(vector: Any, lanes: list[int]) -> Any:
            order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
            return builder.shuffle_vector(vector, vector, order)

        down, across = (
            builder.load(floats_at(table, builder.mul(n, n.type(WIDTH)), WIDTH), align=4)
            for n in (i, j)
        )
        pair = ir.Constant(ir.VectorType(ir.FloatType(), 2), None)
        for lane, part in enumerate((real, imaginary)):
            pair = builder.insert_element(pair, part, ir.IntType(32)(lane))
        twice = [lane // 2 for lane in range(2 * WIDTH)]
        line = builder.fmul(shuffled(pair, [0, 1] * WIDTH), shuffled(across, twice))
        for row in range(WIDTH):
            start = builder.add(cell, builder.mul(stride, stride.type(row)))
            target = floats_at(cells, start, 2 * WIDTH)
            term = builder.fmul(line, shuffled(down, [row] * 2 * WIDTH), flags=["contract"])
            total = builder.fadd(builder.load(target, align=4), term, flags=["contract"])
            builder.store(total, target, align=4)

    return signature, generate
