"""Writing files so that a failed or interrupted run leaves the old one whole."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from simchain._errors import InputError

StrPath = str | os.PathLike[str]

_ENDINGS = {".csv", ".html", ".json", ".ods", ".parquet", ".pdf", ".toml", ".xls", ".xlsm", ".xlsx"}
"""Each promises a kind of content, and what opens such a file would fail on any other."""


def _unwritable(path: StrPath, reason: object) -> InputError:
    return InputError(f"cannot be written ({reason}); choose another output path", source=path)


def _real(path: StrPath) -> Path:
    """With links followed. `Path.resolve` would raise at a circle of them."""
    return Path(os.path.realpath(path))


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}{target.suffix}")


def check_writable(path: StrPath, inputs: Iterable[object] = (), ending: str | None = None) -> None:
    """Raise InputError now if `path` could not be written later, or is among `inputs`. Leaves nothing behind.

    With the `ending` of what is to be written, the ending of another kind of file is refused too.
    """
    try:
        target = _real(path)
        if any(isinstance(other, str | os.PathLike) and _real(other) == target for other in inputs):
            raise _unwritable(path, "this run already uses that file")
        if ending is not None and target.suffix.lower() in _ENDINGS - {ending}:
            raise _unwritable(path, f"this output is a {ending} file, not {target.suffix}")
        if target.exists() and not target.is_file():
            raise _unwritable(path, "it is a folder" if target.is_dir() else "it is not an ordinary file")
        if target.exists() and not os.access(target, os.W_OK):
            raise _unwritable(path, "it is read-only")
        nearest = next(folder for folder in target.parents if os.path.lexists(folder))
        probe = _draft_beside(nearest / target.name)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a draft path to write to. It takes the place of `path` only if the block succeeds."""
    check_writable(path)
    target = _real(path)
    draft = _draft_beside(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    """Replace `path` with `text` in UTF-8, line endings as given."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
