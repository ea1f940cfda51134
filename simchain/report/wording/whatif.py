"""Sweeps, stress tests and comparisons in words and tables."""

from dataclasses import dataclass

from simchain._errors import counted
from simchain.report.listing import Listing
from simchain.report.text import NEGLIGIBLE, amount, percent, points
from simchain.report.wording.overall import saving_listings, saving_notes, saving_sentences
from simchain.validation.verdict import MET, MISSED
from simchain.whatif.comparing import Comparison
from simchain.whatif.outcomes import OVERALL, Row, holds
from simchain.whatif.stressing import Stress
from simchain.whatif.survival import MOST_RISE
from simchain.whatif.sweeping import Sweep, point_label
from simchain.whatif.yardstick import Saving

_INTERRUPTED = "The run was interrupted; these are the rows that were done."
_NEAR_MISS = "Met within the replay's tolerance, but not feasible by the optimizer's stricter check: {}."
_TIMED_OUT = "The time limit cut the search short for: {}."


@dataclass(frozen=True)
class Findings:
    headline: str
    listings: list[Listing]
    notes: list[str]


def _cost(row: Row) -> str:
    mark = "" if row["feasible"] else " (misses)" if row["verdict"] == MISSED else " (not feasible)"
    return amount(row["cost"]) + mark


def _difference(row: Row) -> str:
    reach = row["difference_high"] - row["difference"]
    sign = "+" if row["difference"] >= NEGLIGIBLE else ""
    return f"{sign}{amount(row['difference'])} \N{PLUS-MINUS SIGN} {amount(reach)}"


def worst_target(row: Row) -> list[str]:
    """How the target that lies furthest under its goal did, and which it is."""
    if row["worst_kind"] is None:
        return ["-", "-"]
    name = " / ".join(row[key] for key in ("worst_retailer", "worst_product") if row[key] is not None) or "all at once"
    name = "the whole range" if row["worst_kind"] == OVERALL else name
    when = "fill rate" if row["worst_period"] is None else f"period {row['worst_period']}"
    return [f"{percent(row['worst_achieved'], 1)} vs {row['worst_target'] * 100:.6g}%", f"{name}, {when}"]


def _with_money(listing: Listing, rows: list[Row]) -> Listing:
    """Where goods have prices, each row's purchases and the worth of its stock come last."""
    if not any("stock_value" in row for row in rows):
        return listing
    body = [
        [*cells, amount(row.get("purchase")), amount(row.get("stock_value"))]
        for cells, row in zip(listing.rows, rows, strict=True)
    ]
    return listing._replace(headers=[*listing.headers, "purchases", "stock value"], rows=body)


def _run_notes(names: list[str], rows: list[Row], replications: int, interrupted: bool) -> list[str]:
    cut_short = [name for name, row in zip(names, rows, strict=True) if row["stopped"] == "time limit"]
    near = [name for name, row in zip(names, rows, strict=True) if not row["feasible"] and row["verdict"] == MET]
    return [
        f"Costs are means over the same {counted(replications, 'replication')}; differences have 95% intervals.",
        *([_NEAR_MISS.format("; ".join(near))] if near else []),
        *([_TIMED_OUT.format("; ".join(cut_short))] if cut_short else []),
        *([_INTERRUPTED] if interrupted else []),
    ]


def sweep_findings(sweep: Sweep) -> Findings:
    rows = sweep.to_dict()["points"]
    names, feasible = [point_label(row) for row in rows], [row for row in rows if row["feasible"]]
    body = [
        [
            name,
            amount(row["cost"]) if row["feasible"] else "no plan found",
            "reference" if row["reference"] else _difference(row) if row["feasible"] else "-",
            percent(row["in_stock"]),
            *worst_target(row),
            row["verdict"],
        ]
        for name, row in zip(names, rows, strict=True)
    ]
    notes = _run_notes(names, rows, sweep.paired_replications, sweep.interrupted)
    if feasible:
        ends = [pick(feasible, key=lambda row: row["cost"]) for pick in (min, max)]
        low, high = (f"{amount(row['cost'])} at {point_label(row)}" for row in ends)
        headline = f"The cost is {low}." if low == high else f"The cost runs from {low} to {high}."
    else:
        headline = "No plan was found that meets the targets at any point."
    if failed := [name for name, row in zip(names, rows, strict=True) if not row["feasible"]]:
        where = failed[0] if len(failed) == 1 else f"{len(failed)} of the {len(rows)} points"
        headline += f" No plan was found at {where}." if feasible else ""
        notes.append("Where no plan was found, service is that of the best effort; simchain optimize says why.")
    headers = ["point", "cost", "difference", "in stock", "worst target", "where", "verdict"]
    listings = [_with_money(Listing("The frontier", headers, body), rows)]
    if "overall_fill_rate" in sweep.varied:
        headline = " ".join([headline, *saving_sentences(rows)])
        listings, notes = listings + saving_listings(rows, sweep._for_all), notes + saving_notes(rows)
    return Findings(headline, listings, notes)


def _rise(rise: float | None) -> str:
    return f"over {MOST_RISE:.0%}" if rise is None else percent(rise, 1)


def stress_findings(stress: Stress) -> Findings:
    document = stress.to_dict()
    baseline, cases, limits = document["baseline"], document["cases"], document["survival"]
    body = [
        [
            row["name"],
            percent(row["fill_rate"]),
            percent(row["in_stock"]),
            f"{row['targets_missed']:,} of {row['targets']:,}",
            *worst_target(row),
            _cost(row) if row is baseline else _difference(row),
        ]
        for row in (baseline, *cases)
    ]
    headers = ["case", "demand served", "in stock", "targets missed", "worst target", "where", "cost"]
    listings, sentences = [_with_money(Listing("What hurts most", headers, body), [baseline, *cases])], []
    if cases and baseline["fill_rate"] is not None:
        before, after = percent(baseline["fill_rate"], 1), percent(cases[0]["fill_rate"], 1)
        if cases[0]["fill_rate"] < baseline["fill_rate"] and after != before:
            sentences.append(f"The worst case is {cases[0]['name']}: {after} of demand is served, not {before}.")
        else:
            sentences.append(f"No case lowers the share of demand served, which is {before}.")
    if limits:
        first = limits[0]
        sentences.append(
            f"The plan stays within {points(first['margin'])} of every target with mean demand "
            f"{_rise(first['demand_rise'])} above the forecast, or its sd {_rise(first['sd_rise'])} above."
        )
        rows = [[points(row["margin"]), _rise(row["demand_rise"]), _rise(row["sd_rise"])] for row in limits]
        listings.append(Listing("Forecast error that the plan survives", ["under target by", "mean up", "sd up"], rows))
    elif baseline["verdict"] == MISSED:
        sentences.append("The plan misses its targets as it is, so it survives no forecast error.")
    elif baseline["fill_rate"] is not None:
        sentences.append("No service target applies, so there is none to lose.")
    else:
        sentences.append("No order can arrive within the horizon, so there is no service to lose.")
    runs = counted(stress.replications, "replication")
    method = (
        f"Cases are ranked by the share of demand served, over the same {runs}. "
        "Their cost is the change from the plan's, with a 95% interval; it can fall when goods are not shipped or held."
    )
    return Findings(" ".join(sentences), listings, [method, *stress.notes])


def textbook_caveat(saving: Saving) -> str:
    """Whether the textbook rule keeps the same promise as the plan that it is set against."""
    rule = saving.textbook
    if saving.is_like_for_like:
        return "The rule meets the targets too." if rule["targets"] else ""
    if rule["verdict"] != MISSED:
        return "The rule is not shown to meet the targets, so this may not be like for like."
    missed = f"{rule['targets_missed']:,} of {counted(rule['targets'], 'target')}"
    return f"This is not like for like: the rule misses {missed}, the worst at {worst_target(rule)[0]}."


def _chain_saving(saving: Saving) -> str:
    size = f"{amount(abs(saving.amount))} ({percent(saving.share and abs(saving.share), 1)})"
    outcome = f"saves {size} over" if saving.amount >= 0 else f"costs {size} more than"
    return f"Planning the chain as a whole {outcome} the textbook rule at each site. {textbook_caveat(saving)}".strip()


def comparison_findings(comparison: Comparison, timed: bool = True) -> Findings:
    """`timed` adds the seconds that each plan took to make, which no two runs repeat."""
    rows = comparison.to_dict()["plans"]
    best = next(row for row in rows if row["name"] == comparison.reference)
    body = [
        [
            row["name"],
            _cost(row),
            "reference" if row is best else _difference(row),
            *worst_target(row),
            row["verdict"],
            *(["-" if row["seconds"] is None else f"{row['seconds']:.1f}"] if timed else []),
        ]
        for row in rows
    ]
    headline = "No plan is shown to meet the targets."
    if holds(best):
        kind = "plan that meets the targets" if best["targets"] else "plan"
        headline = f"The cheapest {kind} is {best['name']}, at {amount(best['cost'])}."
        if ties := [row["name"] for row in rows if row is not best and holds(row) and row["difference_low"] <= 0]:
            headline += f" Within noise of it: {', '.join(ties)}."
    if comparison.scenario.has_warehouses and comparison.saving:
        headline += f" {_chain_saving(comparison.saving)}"
    notes = _run_notes([row["name"] for row in rows], rows, comparison.paired_replications, comparison.interrupted)
    notes += [f"Left out {name}: {reason.removesuffix('.')}." for name, reason in comparison.left_out.items()]
    headers = ["plan", "cost", "difference", "worst target", "where", "verdict", *(["seconds"] if timed else [])]
    return Findings(headline, [_with_money(Listing("The plans", headers, body), rows)], notes)
