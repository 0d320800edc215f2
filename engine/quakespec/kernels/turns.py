"""Deal out work to the threads that run one kernel, so that a late or slow thread holds up no other."""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _take_turn(typing_context: Any, counter: Any) -> Any:
    """`take_turn(counter)`: 0, 1, 2, ..., each to one caller only. All share the array of one zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        count = context.make_array(signature.args[0])(context, builder, args[0]).data
        return builder.atomic_rmw("add", count, context.get_constant(types.intp, 1), "monotonic")

    return types.intp(counter), emit


take_turn: Any = intrinsic(_take_turn)
