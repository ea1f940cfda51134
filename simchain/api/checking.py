"""What `simchain check` finds in a file: a whole scenario, or a network that leaves its demand to sales."""

import re
import warnings
from typing import Any

from simchain._atomic import StrPath
from simchain._errors import InputError, InputWarning
from simchain.files.scenarios import load_scenario
from simchain.tabular.options import ReadOptions
from simchain.validation.overview import network_overview, overview


def check(path: StrPath, options: ReadOptions) -> dict[str, Any]:
    """The file's overview. That of a network has None for its "periods"."""
    try:
        scenario = load_scenario(path, **options.keywords())
    except InputError as refusal:
        if _mentions(refusal, "periods|mean|demand") and (found := _as_network(path, options)):
            return found
        raise
    return overview(scenario)


def _mentions(error: InputError, words: str) -> bool:
    return any(re.search(rf"\b({words})\b", str(problem)) for problem in error.problems)


def _as_network(path: StrPath, options: ReadOptions) -> dict[str, Any] | None:
    """None if the file was meant for a scenario, such as one that lacks only some of its demand."""
    from simchain.api.fitting import load_network
    from simchain.forecast.completion import ANY_RETAILER

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # The first reading has given them.
            network = load_network(path, options)
    except InputError as error:
        if _mentions(error, "periods"):  # Values by period fit no network's stand-in horizon.
            return None
        raise error from None
    points = network.scenario.points
    stores = points.names[points.tiers[0]]
    takes_any = any(name.retailer == ANY_RETAILER for name in stores)
    if not takes_any and not set(stores) <= network.without_demand:
        return None
    return network_overview(network.scenario, takes_any)
