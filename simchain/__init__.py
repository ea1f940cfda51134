"""Find the cheapest stocking and sourcing plan that meets its service targets, and prove it by simulation.

The names in `__all__` are the public API; every submodule is private. They load on first use, which keeps the
command line quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

from simchain._errors import InputError, InputWarning
from simchain._version import __version__
from simchain.report import notebook as _views  # noqa: F401 - it registers how objects show themselves

if TYPE_CHECKING:
    from simchain.api.dispatching import dispatch
    from simchain.api.fitting import Fit, fit
    from simchain.api.ordering import Orders, backtest, order
    from simchain.api.planning import optimize, replay
    from simchain.api.studies import compare, stress, sweep
    from simchain.files.plans import load_plan
    from simchain.files.scenarios import load_scenario, save_scenario
    from simchain.model.plan import Plan
    from simchain.model.scenario import Scenario
    from simchain.operations.backtest.result import Backtest
    from simchain.operations.dispatching import Dispatch
    from simchain.validation.result import Replay
    from simchain.whatif.comparing import Comparison
    from simchain.whatif.stressing import Stress
    from simchain.whatif.sweeping import Sweep

__all__ = [
    "Backtest",
    "Comparison",
    "Dispatch",
    "Fit",
    "InputError",
    "InputWarning",
    "Orders",
    "Plan",
    "Replay",
    "Scenario",
    "Stress",
    "Sweep",
    "__version__",
    "backtest",
    "compare",
    "dispatch",
    "fit",
    "load_plan",
    "load_scenario",
    "optimize",
    "order",
    "replay",
    "save_scenario",
    "stress",
    "sweep",
]

_HOMES = {
    "api.fitting": ("Fit", "fit"),
    "api.ordering": ("Orders", "backtest", "order"),
    "operations.backtest.result": ("Backtest",),
    "api.planning": ("optimize", "replay"),
    "files.plans": ("load_plan",),
    "files.scenarios": ("load_scenario", "save_scenario"),
    "model.plan": ("Plan",),
    "model.scenario": ("Scenario",),
    "api.studies": ("compare", "stress", "sweep"),
    "validation.result": ("Replay",),
    "whatif.comparing": ("Comparison",),
    "operations.dispatching": ("Dispatch",),
    "api.dispatching": ("dispatch",),
    "whatif.stressing": ("Stress",),
    "whatif.sweeping": ("Sweep",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"simchain.{home}"), name)
    raise AttributeError(f"module 'simchain' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
