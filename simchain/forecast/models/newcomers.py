"""Series with too little history for trials of their own, which borrow from similar ones."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from simchain.forecast.windows import known_mean
from simchain.model.arrays import Bools, Floats, Ints, ratio

LEAST_HISTORY = 6
_LEAST_SPREAD = 0.15
"""The sd over the mean, however even the first sales were."""
_SPREAD_WITHOUT_SALES = 0.75
_NEIGHBOURS = 20
_LEAST_LEVEL = 0.1
"""A series that has sold less is compared with those of this size."""
_FREEDOM = 4
"""The degrees of freedom that a borrowed sd is given."""
_WORTH_OF_OTHERS = 0.5
"""A slow mover's rate starts from that of similar series, as if they had been its own for this many periods."""


class Peers(NamedTuple):
    """The series that were fitted."""

    sales: Floats  # period, series
    mean: Floats  # future period, series
    sd: Floats  # future period, series
    product: Ints  # series


def borrow(sales: Floats, product: Ints, whole: Bools, peers: Peers, quantile: float) -> tuple[Floats, Floats]:
    """The mean and sd (future period, series): each series' own level, on the path and with the spread of its peers.

    Peers are the same product elsewhere if there are any, and else the series nearest in size.
    """
    mean, sd = np.zeros((2, len(peers.mean), sales.shape[1]))
    size, allowance = peers.mean.mean(axis=0), special.stdtrit(_FREEDOM, quantile) / special.ndtri(quantile)
    selling = np.flatnonzero(size > 0)
    selling = selling[np.argsort(size[selling], kind="stable")]
    by_product = {
        code: selling[places] for code, places in pd.Series(selling).groupby(peers.product[selling]).indices.items()
    }
    for series, column in enumerate(sales.T):
        known = np.flatnonzero(~np.isnan(column))
        own, level = column[known], float(known_mean(column))
        same_product = product[series] in by_product
        alike = by_product.get(product[series], selling)
        alike = _nearest(alike, size, max(level, _LEAST_LEVEL)) if len(known) else np.sort(alike)
        path, spread = np.ones(len(mean)), np.full(len(mean), _LEAST_SPREAD)
        if len(alike):
            usual = float(np.median(size[alike]))
            future = (peers.mean[:, alike] / size[alike]).mean(axis=1)
            # The peers' own sales in its few periods show what kind of periods those were, but with their own luck.
            then = float(known_mean((peers.sales[np.ix_(known, alike)] / size[alike]).ravel()))
            path = future / then ** (len(alike) / (len(alike) + 1)) if then > 0 else future
            spread = np.fmax(spread, np.median(ratio(peers.sd[:, alike], peers.mean[:, alike]), axis=1))
            if not len(known):
                level, spread = usual, np.maximum(spread, _SPREAD_WITHOUT_SALES)
            elif whole[series] and same_product:
                level = (own.sum() + min(_WORTH_OF_OTHERS * usual, 1)) / (len(own) + min(_WORTH_OF_OTHERS, 1 / usual))
        if len(own) > 1 and level:
            spread = np.maximum(spread, own.std(ddof=1) / level)
        mean[:, series] = level * path
        variance = np.maximum((spread * mean[:, series]) ** 2, whole[series] * mean[:, series])
        sd[:, series] = np.sqrt(variance * (1 + 1 / max(len(own), 1))) * (allowance if len(own) else 1)
    return mean, sd


def _nearest(ranked: Ints, size: Floats, level: float) -> Ints:
    """Of the series that are `ranked` by `size`, those nearest to `level`. Ties go to the first series."""
    if not len(ranked):
        return ranked
    middle = bisect_left(ranked, level, key=size.__getitem__)
    smallest = size[ranked[max(middle - _NEIGHBOURS, 0)]]
    near = np.sort(ranked[bisect_left(ranked, smallest, key=size.__getitem__) : middle + _NEIGHBOURS])
    return near[np.argsort(abs(np.log(size[near] / level)), kind="stable")[:_NEIGHBOURS]]
