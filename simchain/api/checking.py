"""What `simchain check` finds in a file: a whole scenario, or a network that leaves its demand to sales."""

import re
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from simchain._atomic import StrPath
from simchain._errors import InputError, InputWarning, some
from simchain.files.scenarios import load_scenario
from simchain.tabular.options import ReadOptions
from simchain.validation.overview import network_overview, overview

if TYPE_CHECKING:
    from simchain.forecast.network import Network


def check(path: StrPath, options: ReadOptions, items: Sequence[StrPath] = ()) -> dict[str, Any]:
    """The file's overview. That of a network, as one with `items` is, has None for its "periods"."""
    if items:
        from simchain.api.networks import load_network
        from simchain.files.exports.export import Export

        return supplied_overview(load_network(path, options, items=Export.of("items", items, options)))
    try:
        scenario = load_scenario(path, **options.keywords())
    except InputError as refusal:
        if _mentions(refusal, "periods|mean|demand") and (found := _as_network(path, options)):
            return found
        raise
    return overview(scenario)


def supplied_overview(network: "Network") -> dict[str, Any]:
    """Of a network with an item master."""
    from simchain.forecast.completion import ANY_RETAILER

    takes_any = any(name.retailer == ANY_RETAILER for name in network.scenario.points.names)
    found, causes = network_overview(network.scenario, takes_any), dict[str, list[str]]()
    for product, why in network.undecided.items():
        causes.setdefault(why.cause, []).append(product)
    found["warnings"] += [f"Nothing would be ordered of {some(own)}. {cause}." for cause, own in causes.items()]
    return found


def _mentions(error: InputError, words: str) -> bool:
    return any(re.search(rf"\b({words})\b", str(problem)) for problem in error.problems)


def _as_network(path: StrPath, options: ReadOptions) -> dict[str, Any] | None:
    """None if the file was meant for a scenario, such as one that lacks only some of its demand."""
    from simchain.api.networks import load_network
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
