"""A scenario and its periods in words."""

import calendar

import numpy as np

from simchain._errors import counted
from simchain.model.scenario import Scenario


def unmet_demand(backorders: bool) -> str:
    return f"Unmet demand is {'backordered' if backorders else 'lost'}"


def describe(scenario: Scenario) -> str:
    stores, warehouses = scenario.points.names[scenario.points.tiers[0]], int(scenario.sources.is_warehouse.sum())
    retailers, products = (len(set(names)) for names in zip(*stores, strict=True))
    parts = [counted(len(scenario.sources) - warehouses, "supplier")]
    parts += [counted(warehouses, "warehouse")] if warehouses else []
    parts.append(counted(retailers, "retailer"))
    parts += [counted(products, "product")] if scenario.points.have_products else []
    unit = f" of a {scenario.period_unit}" if scenario.period_unit else ""
    parts.append(counted(scenario.periods, "period") + unit + (f" from {scenario.start}" if scenario.start else ""))
    sentences = [", ".join(parts), unmet_demand(scenario.backorders)]
    if scenario.continues:
        sentences.append("Trade goes on afterwards")
    if np.isfinite(scenario.budget).any():
        sentences.append("A budget limits purchases")
    if failing := int((scenario.sources.outage_probability > 0).sum()):
        sentences.append(f"Outages strike {counted(failing, 'source' if warehouses else 'supplier')} at random")
    if (scenario.lanes.shortest_lead < scenario.lanes.longest_lead).any():
        sentences.append("Some lead times are random")
    if (laws := sorted(set(scenario.demand.distribution))) != ["normal"]:
        sentences.append(f"Demand laws: {', '.join(laws)}")
    if scenario.demand.correlation.any() or scenario.demand.autocorrelation.any():
        sentences.append("Demand is correlated")
    return ". ".join(sentences) + "."


def why_nothing_to_judge(scenario: Scenario) -> str:
    cause = "No service target applies" if scenario.controllable.any() else "No order can arrive within the horizon"
    return f"{cause}, so there is nothing to judge."


def period_dates(scenario: Scenario) -> list[str]:
    """A short name for each period's first day, such as "7 Jan" or "Jan 2030"; none without dates."""
    if scenario.calendar is None:
        return []
    days = [scenario.calendar.first_day(t) for t in range(scenario.periods)]
    if scenario.period_unit in ("day", "week"):
        return [f"{day.day} {calendar.month_abbr[day.month]}" for day in days]
    return [f"{calendar.month_abbr[day.month]} {day.year}" for day in days]


def period_names(scenario: Scenario) -> list[str]:
    """Each period's number, with its date if it has one."""
    dates = period_dates(scenario)
    return [f"{t + 1} ({dates[t]})" if dates else str(t + 1) for t in range(scenario.periods)]
