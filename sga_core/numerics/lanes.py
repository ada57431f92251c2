"""Four SFC64 generators advancing together in the lanes of a vector. Each gives the numbers that it would alone."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 4


@intrinsic
def advance(typing_context: Any, state: Any, out: Any) -> Any:
    """Fill `out`, of shape (any, LANES), from `state`, whose rows are a, b, c and the counter. Both are contiguous.

    It is `streams.word` in LLVM's own terms, since Numba vectorises no loop whose steps depend on each other.
    """

    def build(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.IntType(64), LANES)
        state, out = (context.make_array(signature.args[i])(context, code, arguments[i]) for i in range(2))

        def row(array: Any, number: Any) -> Any:
            return code.gep(code.bitcast(array.data, vector.as_pointer()), [number])

        def each(number: int) -> Any:
            return ir.Constant(vector, [number] * LANES)

        index = ir.IntType(64)
        places = [row(state, index(i)) for i in range(4)]
        first = [code.load(place, align=8) for place in places]
        count, before = code.extract_value(out.shape, 0), code.block
        test, body, after = (code.append_basic_block(name) for name in ("test", "body", "after"))
        code.branch(test)

        code.position_at_end(test)
        number, registers = code.phi(index), [code.phi(vector) for _ in range(4)]
        code.cbranch(code.icmp_signed("<", number, count), body, after)

        code.position_at_end(body)
        a, b, c, counter = registers
        result = code.add(code.add(a, counter), b)
        code.store(result, row(out, number), align=8)
        following = [
            code.xor(b, code.lshr(b, each(11))),
            code.add(c, code.shl(c, each(3))),
            code.add(code.or_(code.shl(c, each(24)), code.lshr(c, each(40))), result),
            code.add(counter, each(1)),
        ]
        number.add_incoming(index(0), before)
        number.add_incoming(code.add(number, index(1), flags=["nsw"]), body)
        for register, start, later in zip(registers, first, following, strict=True):
            register.add_incoming(start, before)
            register.add_incoming(later, body)
        code.branch(test)

        code.position_at_end(after)
        for register, place in zip(registers, places, strict=True):
            code.store(register, place, align=8)

    return types.void(state, out), build
