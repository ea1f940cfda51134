"""An install that has been used, then upgraded or damaged. A toy package holds the real jit.py and its cache."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from builders import ROOT

SOURCES = {
    "shapes.py": "from typing import NamedTuple\nRATE = 2\nclass Wiring(NamedTuple):\n    high: int\n    low: int\n",
    "steps/helper.py": "from simchain.simulation.jit import inlined\n@inlined\ndef scaled(x):\n    return 10 * x\n",
    "steps/total.py": (
        "from simchain import shapes\n"
        "from simchain.simulation.jit import kernel\n"
        "from simchain.steps.helper import scaled\n"
        "@kernel\n"
        "def total(wiring):\n"
        "    return scaled(wiring.high) + shapes.RATE * wiring.low\n"
    ),
    "words.py": "GREETING = 'hello'\n",
}
# Each line that it reads starts a run: the package is imported anew, while Numba, which is slow to load, stays.
RUNS = """
import importlib, json, sys
for _ in sys.stdin:
    for name in [name for name in sys.modules if name.startswith("simchain")]:
        del sys.modules[name]
    importlib.invalidate_caches()
    from simchain import shapes
    from simchain.steps.total import total
    kind = getattr(shapes, "Wiring", None) or shapes.Network
    print(json.dumps([total(kind(high=3, low=1)), "loaded" if total.stats.cache_hits else "compiled"]), flush=True)
"""


class Install:
    def __init__(self, root, process):
        self.root, self.package, self._process = root, root / "simchain", process

    def reset(self):
        for folder in self.root.iterdir():
            shutil.rmtree(folder) if folder.is_dir() else folder.unlink()
        real = ["_sources.py", "simulation/jit.py", "simulation/kernel_cache.py"]
        sources = SOURCES | {"__init__.py": ""} | {name: (ROOT / "simchain" / name).read_text() for name in real}
        for name, source in sources.items():
            (self.package / name).parent.mkdir(parents=True, exist_ok=True)
            (self.package / name).write_text(source)

    def edit(self, name, old, new):
        (self.package / name).write_text((self.package / name).read_text().replace(old, new))

    def run(self):
        print(file=self._process.stdin, flush=True)
        return tuple(json.loads(self._process.stdout.readline()))

    def entries(self):
        return list(self.root.rglob("*.kernel"))


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    root = tmp_path_factory.mktemp("install")
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {"HOME": str(root / "home"), "XDG_CACHE_HOME": str(root / "home"), "PYTHONPATH": str(root)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-B", "-c", RUNS], cwd=root, env=environment, **pipes) as process:
        yield Install(root, process)


@pytest.fixture
def used(started):
    started.reset()
    assert started.run() == (32, "compiled")
    return started


def test_an_edit_that_touches_no_kernel_costs_no_compilation(used):
    used.edit("words.py", "hello", "goodbye")
    assert used.run() == (32, "loaded")


@pytest.mark.parametrize(
    ("name", "old", "new", "total"),
    [
        ("steps/helper.py", "10 * x", "20 * x", 62),
        ("shapes.py", "RATE = 2", "RATE = 5", 35),
        ("shapes.py", "Wiring", "Network", 32),
        ("shapes.py", "high: int\n    low", "low: int\n    high", 32),
        ("simulation/jit.py", '"nogil": True', '"nogil": False', 32),
    ],
)
def test_an_upgrade_is_compiled_once(used, name, old, new, total):
    used.edit(name, old, new)
    assert [used.run(), used.run()] == [(total, "compiled"), (total, "loaded")]


def test_outdated_entries_are_cleared_out(used):
    (old,) = used.entries()
    old.with_name("rules.ship-80.py311.nbi").touch()
    used.edit("steps/helper.py", "10 * x", "20 * x")
    used.run()
    (new,) = old.parent.iterdir()
    assert new.suffix == ".kernel"
    assert new != old


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:999] + bytes(200) + data[1199:]])
def test_a_damaged_entry_is_replaced(used, damage):
    (entry,) = used.entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [used.run(), used.run()] == [(32, "compiled"), (32, "loaded")]


@pytest.mark.skipif(os.name == "nt", reason="the user's cache cannot be moved")
@pytest.mark.parametrize(("blocked", "second"), [([], "loaded"), (["home"], "compiled")])
def test_an_install_that_cannot_be_written_to(started, blocked, second):
    started.reset()
    for name in ["simchain/simulation/__pycache__", *blocked]:
        (started.root / name).touch()  # a file in the folder's place stops even root
    assert [started.run(), started.run()] == [(32, "compiled"), (32, second)]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("kernel_cache.py", "import caching", "import old_caching as caching"),
        ("kernel_cache.py", "caching.CompileResultCacheImpl", "caching.OldCacheImpl"),
        ("kernel_cache.py", ".locator", ".old_locator"),
        ("kernel_cache.py", "import serialize", "import old_serialize as serialize"),
        ("kernel_cache.py", ".refresh()", ".old_refresh()"),
        ("kernel_cache.py", "dispatcher._cache", "dispatcher._old_cache"),
        ("kernel_cache.py", "def load_overload", "def old_load_overload"),
        ("jit.py", "_nrt=", "_old_nrt="),
        ("jit.py", "numba.core.cpu", "numba.core.old_cpu"),
    ],
)
def test_a_kernel_runs_though_a_private_name_in_numba_has_moved(started, name, old, new):
    """To ask for a name that Numba lacks is the same as Numba having renamed the one that is asked for."""
    started.reset()
    assert old in (started.package / "simulation" / name).read_text()
    started.edit(f"simulation/{name}", old, new)
    started.edit(
        "steps/total.py", "@kernel", "from simchain.simulation.kernel_cache import lacks\nlacks(scaled)\n@kernel"
    )
    assert started.run() == (32, "compiled")
