"""The keys of a scenario document, the words that some take, and the limits on its size.

The command line imports this, so it stays light.
"""

MOST_CELLS = 2_000_000
"""The limit on periods times stock points, and on periods times sources."""
MOST_LANE_PERIODS = 20_000_000

PERIOD_UNITS = ("day", "week", "month", "quarter")
DAYS_PER_PERIOD = {"day": 1, "week": 7, "month": 365 / 12, "quarter": 365 / 4}
RATIONING = ("proportional", "balanced")
AFTER_HORIZON = ("stop", "continue")

USUAL_SERVICE = 0.95
"""The service level of a scenario that states none."""

SHARED_KEYS = ("service_level", "correlation", "autocorrelation")
"""Retailer keys that the scenario may set for all."""
SETTING_KEYS = (
    *("name", "periods", "shortage", "start", "period_unit", "after_horizon", "joint_service_level"),
    *("holding_rate", "budget", "overall_fill_rate"),
    *SHARED_KEYS,
)
SUPPLIER_KEYS = ("capacity", "outage_probability", "outage_duration", "rationing", "fixed_cost")
PRODUCT_KEYS = ("capacity_use", "pack_size", "minimum_order", "description")

STOCK_KEYS = (
    *("holding_cost", "order_cost", "initial_inventory", "on_order"),
    *("review_period", "review_start", "order_days", "pack_size", "minimum_order"),
)
"""What every stock point takes, a warehouse's too."""
DEMAND_KEYS = ("mean", "sd", "distribution", "samples", "shortage_cost", "fill_rate", *SHARED_KEYS)
"""What only a retailer's stock points take."""
POINT_KEYS = (*DEMAND_KEYS, *STOCK_KEYS)
SITE_KEYS = ("single_source", "address")
"""What a retailer or a warehouse sets for all its products at once."""
RETAILER_KEYS = (*POINT_KEYS, *SITE_KEYS)
WAREHOUSE_KEYS = (*STOCK_KEYS, *SITE_KEYS, *SUPPLIER_KEYS)

LANE_KEYS = ("cost", "lead_time", "lead_time_days", "price", "price_breaks", "code")
ROUTE_KEYS = ("delivery_cost", "vehicle_capacity", "minimum_value", "free_delivery_from")
"""Lane keys that hold for all products at once."""
