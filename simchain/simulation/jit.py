"""How the simulator's kernels are compiled. Each compilation is logged to "simchain.compiling", at level INFO."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from simchain.simulation.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, free of the GIL so that threads run side by side, and cached on disk if possible.

    A kernel's innermost loop should run over replications without a branch, so that it is vectorised; that is why the
    kernels load a value before they choose whether to use it. Sums over replications may be reordered, so their last
    digits can differ between kinds of processor.
    """
    compiled: Any = numba.njit(nogil=True, error_model="numpy", fastmath={"reassoc"})(function)
    compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """A helper that is compiled into the kernels that call it."""
    return cast(_Function, numba.njit(inline="always")(function))
