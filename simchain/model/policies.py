"""The policies: how a plan's numbers become orders. The command line imports this, so it stays light."""

from dataclasses import dataclass

ORDER_UP_TO = "order-up-to"
FIXED = "fixed"
BEST = "best"
"""Asks the optimizer for an order-up-to plan with reorder points, caps and joint orders wherever they save."""
JOINT_SERIES = ("trip_point", "call_point", "fill_up_to")
"""The keys of the rule by which products that travel together are ordered."""
RULE_SERIES = (*JOINT_SERIES, "least_order")
"""With that of the smallest order, which takes a price break."""


@dataclass(frozen=True)
class Policy:
    name: str
    title: str
    """What a table of the plan's numbers is called."""
    decision: str
    """What one of those numbers is called."""
    keys: tuple[str, ...]
    """The keys of a plan file that hold its decisions."""
    reacts: bool
    """Whether orders follow the stock. If not, they are placed in any period, as planned, and never overflow."""


LEVELS = Policy(
    ORDER_UP_TO,
    title="Order-up-to levels",
    decision="level S",
    keys=("order_up_to", "sourcing", "review_period", "review_start", "reorder_point", "order_cap", *RULE_SERIES),
    reacts=True,
)
SHIPMENTS = Policy(FIXED, title="Fixed shipments", decision="ship", keys=("shipments",), reacts=False)

BY_NAME = {policy.name: policy for policy in (LEVELS, SHIPMENTS)}
POLICIES = tuple(BY_NAME)
POLICY_OPTIONS = (*POLICIES, BEST)
"""What the optimizer may be asked for."""
