"""How the simulator's kernels are compiled. Each compilation is logged to "simchain.compiling", at level INFO."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from simchain.simulation.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc"}, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile on first use, free of the GIL so that threads run side by side, and cached on disk if possible.

    A kernel's innermost loop should run over replications without a branch, so that it is vectorised; that is why the
    kernels load a value before they choose whether to use it. Sums over replications may be reordered, so their last
    digits can differ between kinds of processor.
    """
    return _cached(function, _nrt=True)


def lean(function: _Function) -> _Function:
    """A kernel that makes no arrays. Without counting references it is much quicker to compile, to call and to run."""
    return _cached(function, _nrt=False)


def inner(function: _Function) -> _Function:
    """A lean kernel that only other kernels call. It is stored with them."""
    options: dict[str, Any] = {**_OPTIONS, "_nrt": False, "no_cpython_wrapper": True, "forceinline": True}
    return cast(_Function, numba.njit(**options)(function))


def _cached(function: _Function, **options: Any) -> _Function:
    compiled: Any = numba.njit(**_OPTIONS, **options)(function)
    compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """A helper that is compiled into the kernels that call it."""
    return cast(_Function, numba.njit(inline="always")(function))
