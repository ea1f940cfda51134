"""Compiled kernels on disk, under names that say all that went into them, so that an entry cannot be stale.

Numba's own cache watches only a kernel's file, and has to unpickle an index of old types to learn that they are old.
Here there is no index, so processes can also compile side by side. Whatever fails to load is compiled again.

This rests on private parts of Numba. If any has moved, the kernels are compiled on every run, and nothing else changes.
"""

import contextlib
import functools
import hashlib
import logging
import pickle
import subprocess
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from simchain._sources import KERNEL_SOURCES

_PACKAGE = __name__.partition(".")[0]
_ENDING = ".kernel"
_OUTDATED_ENDINGS = (_ENDING, ".nbi", ".nbc")
_CHECKSUM_BYTES = hashlib.sha256().digest_size

_PATIENCE_SECONDS = 60

_log = logging.getLogger("simchain.compiling")
_under_way: dict[str, "subprocess.Popen[bytes]"] = {}
"""The kernels that another process is compiling, by name."""


class KernelCache:
    """Stands in for the `idle` cache of one Numba dispatcher, which still answers whatever else is asked."""

    def __init__(self, function: Callable[..., Any], idle: object) -> None:
        self._function, self._idle = function, idle

    def __getattr__(self, name: str) -> Any:
        return getattr(self._idle, name)

    def load_overload(self, sig: Any, target_context: Any, *_: Any, **__: Any) -> Any:
        if other := _under_way.get(self._function.__name__):
            with contextlib.suppress(subprocess.TimeoutExpired):
                other.wait(_PATIENCE_SECONDS)
        with contextlib.suppress(Exception):  # a damaged pickle can raise anything
            target_context.refresh()
            entry = self._path(sig, target_context.codegen()).read_bytes()
            checksum, payload = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:  # damaged machine code would crash, not raise
                return _numba_cache().rebuild(target_context, pickle.loads(payload))
        _log.info("compiling %s", self._function.__qualname__)
        return None

    def save_overload(self, sig: Any, cres: Any, *_: Any, **__: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk, or no folder to write to: the kernel still runs
            from numba.core import serialize

            if not _numba_cache().check_cachable(cres):
                return
            path, payload = self._path(sig, cres.codegen), serialize.dumps(_numba_cache().reduce(cres))
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_stem(f"{KERNEL_SOURCES}-{uuid.uuid4().hex}")
            try:
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            for other in path.parent.iterdir():
                if other.suffix in _OUTDATED_ENDINGS and not other.name.startswith(KERNEL_SOURCES):
                    other.unlink(missing_ok=True)

    def _path(self, sig: Any, codegen: Any) -> Path:
        checked = vars(numba.config).get("BOUNDSCHECK")
        tools = sys.version, numba.__version__, np.__version__, checked, codegen.magic_tuple()
        key = repr((tools, [_layout(kind) for kind in sig], list(_frozen(self._function, (), set()))))
        name = f"{KERNEL_SOURCES}-{self._function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
        return _folder() / (name + _ENDING)


def attach(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Have Numba's `dispatcher` of a function keep what it compiles."""
    with contextlib.suppress(AttributeError):
        dispatcher._cache = KernelCache(function, dispatcher._cache)


def lacks(kernel: Callable[..., Any]) -> bool:
    """Whether there is a cache, and it has this kernel for no kind of arguments."""
    with contextlib.suppress(Exception):
        return not any(_folder().glob(f"{KERNEL_SOURCES}-{kernel.__name__}-*{_ENDING}"))
    return False


@contextlib.contextmanager
def awaiting(other: "subprocess.Popen[bytes]", kernels: Iterable[Callable[..., Any]]) -> Iterator[None]:
    """Within the block, these kernels are looked for only once the `other` process has ended."""
    _log.info("compiling in another process")
    _under_way.update({kernel.__name__: other for kernel in kernels})
    try:
        yield
    finally:
        _under_way.clear()


def _folder() -> Path:
    return Path(_numba_cache().locator.get_cache_path())


@functools.cache
def _numba_cache() -> Any:
    """Numba's way to pack a kernel, and its first writable folder: NUMBA_CACHE_DIR, __pycache__ or the user's cache.

    It is asked about a function of this module, so all kernels share a folder. Raises RuntimeError if none will do.
    """
    from numba.core import caching

    return caching.CompileResultCacheImpl(_layout)


def _layout(kind: Any) -> object:
    """An argument's type with the names of its fields, which a kernel turns into positions."""
    if isinstance(kind, numba.types.BaseTuple):
        return str(kind), getattr(kind, "fields", ()), [_layout(member) for member in getattr(kind, "types", ())]
    return str(kind)


def _frozen(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """All that compiling `value` bakes in. Constants and tuple classes may come from modules that hold no kernel.

    `names` are those that the calling code mentions, and so the attributes that it may take from a module.
    """
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType) and value.__module__.startswith(_PACKAGE):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            names = tuple(_names(value.__code__))
            used = [value.__globals__[name] for name in names if name in value.__globals__]
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            yield from _frozen((value.__code__, value.__defaults__, *used, *enclosed), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _frozen(value.co_consts, names, seen)
    elif isinstance(value, ModuleType) and value.__name__.startswith(_PACKAGE):
        used = [vars(value)[name] for name in names if name in vars(value)]
        yield from _frozen(tuple(item for item in used if not isinstance(item, ModuleType)), names, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", ())
        for item in value:
            yield from _frozen(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, type):
        members = {name: member.value for name, member in getattr(value, "__members__", {}).items()}
        yield value.__qualname__, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ()), members
    elif isinstance(value, int | float | complex | str | bytes | np.generic | None):
        yield value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
