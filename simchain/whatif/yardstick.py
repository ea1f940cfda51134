"""What a plan saves over the textbook rule, on the same luck."""

from dataclasses import dataclass

from simchain.simulation.simulator import Progress
from simchain.simulation.workers import Workers
from simchain.validation.replaying import replay_plan
from simchain.validation.result import Replay
from simchain.whatif.outcomes import Outcome, Row, holds, priced, shared_replications


@dataclass(frozen=True)
class Saving:
    textbook: Row
    """The rule's figures, with its cost and its paired difference from the plan's."""

    @property
    def amount(self) -> float:
        """Negative if the rule is the cheaper."""
        return float(self.textbook["difference"])

    @property
    def share(self) -> float | None:
        """Of the rule's cost."""
        return self.amount / self.textbook["cost"] if self.textbook["cost"] else None

    @property
    def is_like_for_like(self) -> bool:
        """Whether the rule is shown to keep the targets too."""
        return holds(self.textbook)

    def to_dict(self) -> Row:
        return {"amount": self.amount, "share": self.share, "like_for_like": self.is_like_for_like}


def saving_of(replay: Replay, workers: Workers, replications: int | None, progress: Progress) -> Saving:
    """`replications` is what `replay` was asked for, so that both runs draw the same numbers."""
    from simchain.optimization.proposers.textbook import textbook_plan

    def told(stage: str, done: float) -> None:
        progress(f"the textbook rule: {stage}", done)

    rule = replay_plan(textbook_plan(replay.plan.scenario), workers, replications, replay.seed, replay.tolerance, told)
    theirs, ours = Outcome.of(rule), Outcome.of(replay)
    return Saving(priced(theirs, ours, shared_replications([theirs, ours])) | theirs.figures)
