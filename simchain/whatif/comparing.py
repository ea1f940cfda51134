"""Methods, policies and given plans, side by side on common random numbers."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simchain._errors import InputError, show, suggest
from simchain._notebook import Charted
from simchain.model.plan import Plan
from simchain.model.policies import BEST, ORDER_UP_TO, POLICY_OPTIONS
from simchain.model.scenario import Scenario
from simchain.optimization.objective import COMPARISON
from simchain.optimization.settings import METHODS, Settings
from simchain.simulation.simulator import Progress
from simchain.simulation.workers import Workers
from simchain.validation.replaying import replay_plan
from simchain.whatif.outcomes import Outcome, Row, holds, part_of, priced, shared_replications
from simchain.whatif.yardstick import Saving

TEXTBOOK = "textbook"
CLASSIC_BY_DEFAULT_UP_TO = 100
"""Cells. On a larger network `hia-classic` runs only if it is asked for."""

Names = str | Iterable[str] | None


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Charted):
    """The result of `simchain.compare`. `plans` holds the plan of each row of `table`, by name."""

    scenario: Scenario
    seed: int
    plans: dict[str, Plan]
    reference: str
    """The plan that differences are taken from: the cheapest that meets the targets, or else the first."""
    left_out: dict[str, str]
    """What did not run, and why."""
    paired_replications: int
    interrupted: bool
    _rows: list[Row]

    def __repr__(self) -> str:
        return f"<Comparison of {len(self._rows)} plans>"

    @property
    def table(self) -> pd.DataFrame:
        """A row per plan: name, cost, difference, their intervals, the worst target, verdict and seconds."""
        return pd.DataFrame(self._rows)

    @property
    def saving(self) -> Saving | None:
        """That of the reference over the textbook rule; None unless both ran and the reference meets its targets."""
        rule = next((row for row in self._rows if row["method"] == TEXTBOOK), None)
        reference = next(row for row in self._rows if row["name"] == self.reference)
        return Saving(rule) if rule is not None and rule is not reference and holds(reference) else None

    def to_dict(self) -> dict[str, Any]:
        """What `simchain compare --json` prints."""
        return {
            "seed": self.seed,
            "reference": self.reference,
            "paired_replications": self.paired_replications,
            "interrupted": self.interrupted,
            "saving": self.saving and self.saving.to_dict(),
            "plans": [dict(row) for row in self._rows],
            "left_out": [{"name": name, "reason": reason} for name, reason in self.left_out.items()],
        }


def _chosen(kind: str, given: Names, known: tuple[str, ...]) -> list[str]:
    names = list(known if given is None else [given] if isinstance(given, str) else dict.fromkeys(given))
    for name in names:
        if name not in known:
            raise InputError(f"the {kind} {show(name)} is unknown; {suggest(str(name), known)}")
    return names


def _invites_triggers(scenario: Scenario) -> bool:
    """Whether the policy `best` is worth its time unasked: goods come in lots, or cost alone decides."""
    points = scenario.points
    in_lots = points.is_lumpy.any() or len(scenario.routes) > 0
    return bool(in_lots or not points.service_level[:, points.is_retail].all())


def entrants(scenario: Scenario, method: Names, policy: Names) -> tuple[dict[str, tuple[str, str]], dict[str, str]]:
    """The method and policy of each plan to make, by name, and what is left out, with the reason."""
    from simchain.optimization.methods import why_not

    methods = _chosen("method", () if method in ("none", ["none"]) else method, (TEXTBOOK, *METHODS))
    policies, left_out = _chosen("policy", policy, POLICY_OPTIONS), {}
    if policy is None and not _invites_triggers(scenario):
        policies.remove(BEST)
    cells = scenario.periods * len(scenario.points)
    if method is None and cells > CLASSIC_BY_DEFAULT_UP_TO:
        methods.remove("hia-classic")
        left_out["hia-classic"] = (
            f"it is slow beyond {CLASSIC_BY_DEFAULT_UP_TO} cells, and this network has {cells:,}; "
            "name it in --method to run it"
        )
    pairs = [(m, p) for m in methods for p in ([ORDER_UP_TO] if m == TEXTBOOK else policies)]
    if policy is None:  # Nobody asked why the other methods choose no reorder points.
        pairs = [(m, p) for m, p in pairs if p != BEST or m == "hia"]
    named = {m if p == ORDER_UP_TO else f"{m} ({p})": (m, p) for m, p in pairs}
    for name, (m, p) in named.items():
        if m != TEXTBOOK and (reason := why_not(scenario, Settings(m, p))):
            left_out[name] = f"it does not apply, because {reason.cause}"
    return {name: pair for name, pair in named.items() if name not in left_out}, left_out


def _make(scenario: Scenario, pair: tuple[str, str], workers: Workers, settings: Settings, progress: Progress) -> Plan:
    from simchain.optimization.proposers.textbook import textbook_plan
    from simchain.optimization.solve import solve

    method, policy = pair
    if method == TEXTBOOK:
        return textbook_plan(scenario)
    plan = solve(scenario, workers, replace(settings, method=method, policy=policy, objective=COMPARISON), progress)
    if plan.summary.get("stopped") == "interrupted":
        raise KeyboardInterrupt
    return plan


def run_comparison(
    scenario: Scenario,
    given: Mapping[str, Plan],
    choice: tuple[Names, Names],
    workers: Workers,
    settings: Settings,
    replications: int | None,
    progress: Progress,
) -> Comparison:
    """Replay the `given` plans, and those of the chosen methods and policies. Ctrl-C keeps what is done."""
    to_make, left_out = entrants(scenario, *choice)
    entries: dict[str, Plan | tuple[str, str]] = {f"./{n}" if n in to_make else n: p for n, p in given.items()}
    entries |= to_make
    plans, rows, outcomes, interrupted = {}, [], [], False
    try:
        for step, (name, entry) in enumerate(entries.items()):
            making, replaying = (part_of(progress, name, 2 * step + half, 2 * len(entries)) for half in (0, 1))
            began = time.perf_counter()
            try:
                plan = entry if isinstance(entry, Plan) else _make(scenario, entry, workers, settings, making)
            except InputError as error:
                left_out[name] = str(error)
                continue
            method, seconds = (None, None) if isinstance(entry, Plan) else (entry[0], time.perf_counter() - began)
            outcomes.append(Outcome.of(replay_plan(plan, workers, replications, settings.seed, progress=replaying)))
            row = {"name": name, "method": method, "policy": plan.policy if isinstance(entry, Plan) else entry[1]}
            rows.append(row | {"seconds": seconds, "stopped": plan.summary.get("stopped")})
            plans[name] = plan
    except KeyboardInterrupt:
        if not plans:
            raise
        interrupted = True
    if not plans:
        reasons = [f"{name}: {reason}" for name, reason in left_out.items()]
        raise InputError(*reasons or ["nothing to compare; give a plan, or choose a method"])

    count = shared_replications(outcomes)
    sound = [index for index in range(len(plans)) if holds(outcomes[index].figures)]
    best = min(sound, key=lambda index: outcomes[index].costs[:count].mean(), default=0)
    rows = [row | priced(own, outcomes[best], count) | own.figures for row, own in zip(rows, outcomes, strict=False)]
    return Comparison(scenario, settings.seed, plans, list(plans)[best], left_out, count, interrupted, rows)
