"""What sold of late, which is all that a planner's rule of thumb goes by."""

import numpy as np

from simchain.forecast.windows import known_mean
from simchain.model.arrays import Floats
from simchain.operations.weekly.routine import Outlook

RECENT = {"day": 28, "week": 13, "month": 6, "quarter": 4, "period": 13}


def recent_sales(outlook: Outlook) -> tuple[Floats, Floats]:
    """Each retailer's mean and sd over its last periods in stock. One with none takes the scenario's; a warehouse 0."""
    cleaned, demand = outlook.forecast.cleaned, outlook.scenario.demand
    sold = np.where(cleaned.reasons.get("out of stock", False), np.nan, np.maximum(cleaned.sold.quantity, 0))
    sold = outlook.by_point(sold[-RECENT[cleaned.sold.unit] :])
    mean, count = known_mean(sold), (~np.isnan(sold)).sum(axis=0)
    sd = np.sqrt(known_mean((sold - mean) ** 2) * count / np.maximum(count - 1, 1))
    return np.where(count > 0, mean, demand.expected.mean(axis=0)), np.where(count > 1, sd, demand.sd.mean(axis=0))
