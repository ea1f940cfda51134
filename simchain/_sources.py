"""Digests of the package's own source. They tell builds apart where the version number, which changes rarely, cannot.

Both are taken on import, so that they describe the code that is running even if it is upgraded on disk meanwhile.
"""

import hashlib
import re
from pathlib import Path

_USES_JIT = re.compile(
    rb"^[ \t]*(?:(?:from|import) [\w., ]*\b(?:jit|numba)\b|@(?:jit\.)?(?:kernel|lean|inner|inlined)\b)", re.M
)


def _digests(package: Path) -> tuple[str, str]:
    everything, kernels = hashlib.sha256(), hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        if not all(part.isidentifier() for part in name.removesuffix(".py").split("/")):
            continue  # an editor's lock file or backup
        source = (package / name).read_bytes().replace(b"\r\n", b"\n")
        entry = name.encode() + hashlib.sha256(source).digest()
        everything.update(entry)
        if (b"jit" in source or b"numba" in source) and _USES_JIT.search(source):
            kernels.update(entry)
    return everything.hexdigest()[:12], kernels.hexdigest()[:12]


BUILD, KERNEL_SOURCES = _digests(Path(__file__).parent)
"""Of every module, and of the modules that hold compiled code."""
