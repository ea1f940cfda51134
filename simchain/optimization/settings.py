"""What a caller may choose about an optimization. The command line imports this, so it stays light."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from simchain._errors import InputError, show
from simchain.model.policies import BEST, BY_NAME, LEVELS, ORDER_UP_TO, POLICY_OPTIONS, Policy
from simchain.optimization.objective import PLAN, Objective

if TYPE_CHECKING:
    from simchain.model.plan import Plan

METHODS = ("hia", "hia-classic", "exact")


def _require(name: str, value: object, kind: type, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, int | kind) or not low <= value <= high:  # type: ignore[operator]
        wanted = "whole number" if kind is int else "number"
        raise InputError(f"{name} is {show(value)}; use a {wanted} from {low:,} to {high:,}")


@dataclass(frozen=True)
class Classic:
    """The settings of `hia-classic`. The first four defaults are the paper's."""

    population: int = 30
    crossover: float = 0.3
    mutation: float = 0.2
    rank_parameter: float = 0.05
    generations: int = 3000
    samples: int = 2000
    hidden: int | None = None

    def __post_init__(self) -> None:
        _require("population", self.population, int, 2, 10_000)
        _require("crossover", self.crossover, float, 0, 1)
        _require("mutation", self.mutation, float, 0, 1)
        _require("rank_parameter", self.rank_parameter, float, 0.0001, 0.9999)
        _require("generations", self.generations, int, 1, 1_000_000)
        _require("samples", self.samples, int, 10, 100_000)
        if self.hidden is not None:
            _require("hidden", self.hidden, int, 1, 1_000)


@dataclass(frozen=True)
class Settings:
    method: str = "hia"
    policy: str = ORDER_UP_TO
    seed: int = 0
    time_limit: float | None = None
    classic: Classic = field(default_factory=Classic)
    objective: Objective = PLAN
    start: "Plan | None" = None
    """An earlier plan, of this scenario or a like one, from which the search may go on."""

    @property
    def rule(self) -> Policy:
        return BY_NAME.get(self.policy, LEVELS)

    @property
    def adds_triggers(self) -> bool:
        """Whether the plan may have reorder points, caps and joint orders."""
        return self.policy == BEST

    def __post_init__(self) -> None:
        for name, value, choices in (("method", self.method, METHODS), ("policy", self.policy, POLICY_OPTIONS)):
            if value not in choices:
                raise InputError(f"the {name} is {show(value)}; use one of: {', '.join(choices)}")
        if self.time_limit is not None:
            _require("the time limit", self.time_limit, float, 0, 10**9)
        if self.start is not None and self.method != "hia":
            raise InputError(f"the {self.method} method cannot start from a plan; drop --start, or use --method hia")
        if self.method != "hia-classic" and self.classic != Classic():
            raise InputError(
                f"the settings of hia-classic do not apply to {self.method}; drop them, or use that method"
            )
