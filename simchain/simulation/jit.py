"""How the simulator's kernels are compiled. Each compilation is logged to "simchain.compiling", at level INFO."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from simchain.simulation import kernel_cache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc"}}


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
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _cached(function: _Function, **options: Any) -> _Function:
    compiled = _compiled(function, **options)
    kernel_cache.attach(compiled, function)
    return compiled


def _compiled(function: _Function, **private: bool) -> _Function:
    """Numba's `private` options only save time, so those that it no longer knows are left out."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return cast(_Function, numba.njit(**_OPTIONS)(function))
    wanted = {"no_cfunc_wrapper": True, **private}
    known: dict[str, Any] = {name: value for name, value in wanted.items() if hasattr(CPUTargetOptions, name)}
    return cast(_Function, numba.njit(**_OPTIONS, **known)(function))


def inlined(function: _Function) -> _Function:
    """A helper that is compiled into the kernels that call it."""
    return cast(_Function, numba.njit(inline="always")(function))
