"""The terms through which drivers act on the logarithm of sales, and how series share their coefficients."""

from collections.abc import Mapping

import numpy as np

from simchain.forecast.windows import mean_of_others, shifted
from simchain.model.arrays import Floats, Ints, ratio

_LEAST_SDS = 0.02, 0.04, 0.07
"""How far a coefficient is expected to lie, at least: a series' from its product's, a product's from the common one,
and that from 0. It is the effect of one sd of the driver."""


def regressors(drivers: Mapping[str, Floats], past: int, retailer: Ints, periods: int) -> Floats:
    """(regressor, period, series), with a mean of 0 over the `past` periods.

    Of each driver: its value, that of the period before, and its mean for the retailer's other products. One that is
    always positive, as a price is, enters as a logarithm, and so does its fall: a fresh cut sells more than an old one.
    """
    columns = []
    for values in drivers.values():
        positive = (values > 0).all()
        scaled = np.log(values) if positive else values
        scaled = scaled - scaled[:past].mean(axis=0)
        if (size := scaled[:past].std()) > 1e-9:
            own = scaled / size
            before, rivals = np.nan_to_num(shifted(own, 1)), np.nan_to_num(mean_of_others(own, retailer))
            columns += [own, before]
            if positive:
                fall = np.maximum(before - own, 0)
                columns.append(fall - fall[:past].mean(axis=0))
            if rivals.any() and not np.allclose(rivals[:past], own[:past]):
                columns.append(rivals)
    return np.array(columns).reshape(len(columns), periods, len(retailer))


class Pool:
    """Draws each series' coefficients to its product's, and those to the common ones.

    How far they differ is learned anew with every solution, by MacKay's update of a prior's variance.
    """

    def __init__(self, product: Ints, count: int) -> None:
        self._groups = product, np.zeros(product.max() + 1, dtype=np.int64)
        self._variances = [np.full(count, sd**2) for sd in _LEAST_SDS]
        self.freedom = np.zeros(len(_LEAST_SDS))  # how many coefficients the last solution fitted, in effect, by tier

    def solve(self, precision: Floats, pull: Floats, tier: int = 0) -> Floats:
        """Coefficients (series, regressor, 1) from each series' normal equations."""
        variance = self._variances[tier]
        passed_on = np.linalg.inv(np.eye(len(variance)) + precision * variance)
        shared = np.zeros(pull.shape)
        if tier < len(self._groups):
            group = self._groups[tier]
            by_group = self.solve(_totals(passed_on @ precision, group), _totals(passed_on @ pull, group), tier + 1)
            shared = by_group[group]
        own = variance[:, None] * (passed_on @ (pull - precision @ shared))
        measured = (1 - np.einsum("nkk->nk", passed_on)).sum(axis=0)
        self.freedom[tier] = measured.sum()
        self._variances[tier] = np.maximum(ratio((own**2).sum(axis=(0, 2)), measured), _LEAST_SDS[tier] ** 2)
        return np.asarray(shared + own)


def _totals(values: Floats, group: Ints) -> Floats:
    totals = np.zeros((group.max() + 1, *values.shape[1:]))
    np.add.at(totals, group, values)
    return totals
