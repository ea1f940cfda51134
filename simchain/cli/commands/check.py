import re
import warnings
from pathlib import Path
from typing import Any

import click

from simchain._errors import InputError, InputWarning
from simchain.cli import common
from simchain.cli.reading import reading_options
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("scenario", type=common.PATH)
@common.json_option
@reading_options
def command(scenario: Path, as_json: bool, reading: ReadOptions) -> None:
    """Validate a scenario, and set its demand against its capacity.

    The network of `order` and `fit`, which has no demand of its own, can be checked too.

    \b
    Examples:
      simchain check stores.toml
      simchain check stores.xlsx --json
    """
    from simchain.files.scenarios import load_scenario
    from simchain.report.terminal.overview import network_page, overview_page
    from simchain.validation.overview import overview

    try:
        found, page = overview(load_scenario(scenario, **reading.keywords())), overview_page
    except InputError as error:
        found, page = _as_network(scenario, reading, error), network_page
    if as_json:
        common.print_json(found)
    else:
        common.print_page(page(found))
    for warning in found["warnings"]:
        common.warn(warning)


def _as_network(path: Path, reading: ReadOptions, refusal: InputError) -> dict[str, Any]:
    """The overview of a file that leaves its demand to sales. One that only lacks some of it gets its `refusal`."""
    from simchain.api.fitting import load_network
    from simchain.forecast.completion import ANY_RETAILER
    from simchain.validation.overview import overview

    if not re.search(r"\b(periods|mean|demand)\b", str(refusal)):
        raise refusal
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # The first reading has given them.
            network = load_network(path, reading)
    except InputError as error:  # Values by period fit no network's stand-in horizon, so such a file is a scenario.
        raise (refusal if "periods" in str(error) else error) from None
    points = network.scenario.points
    stores = points.names[points.tiers[0]]
    if not set(stores) <= network.without_demand and all(name.retailer != ANY_RETAILER for name in stores):
        raise refusal
    found = overview(network.scenario)
    takes_any = any(name.retailer == ANY_RETAILER for name in stores)
    found |= {"retailers": found["retailers"] - takes_any, "any_retailer": takes_any}
    idle = [warning for warning in found["warnings"] if warning.startswith("No lane")]
    return found | dict.fromkeys(("periods", "cells", "uncontrollable_cells")) | {"by_period": [], "warnings": idle}
