"""A gradient step on shares, which must stay at 0 or more and sum to 1."""

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints
from simchain.simulation.jit import lean


@lean
def move_shares(
    shares: Floats,
    gradient: Floats,
    usable: Bools,
    first: Ints,
    noise: Floats,
    memory: float,
    damping: Floats,
    length: float,
) -> None:
    """Step each cell's `usable` shares against the gradient, and project them back to a sum of 1."""
    for t in range(noise.shape[0]):
        for j in range(noise.shape[1]):
            share, slope = shares[t, first[j] : first[j + 1]], gradient[t, first[j] : first[j + 1]]
            may, choices = usable[t, first[j] : first[j + 1]], 0
            for k in range(len(share)):
                choices += may[k]
            if choices < 2:
                continue
            mean = square = 0.0
            for k in range(len(share)):
                mean += share[k] * slope[k]
            for k in range(len(share)):
                square += (slope[k] - mean) ** 2 if may[k] and (share[k] > 0 or slope[k] < mean) else 0.0
            noise[t, j] += (1 - memory) * (square - noise[t, j])
            for k in range(len(share)):
                step = length * (slope[k] - mean) / (np.sqrt(noise[t, j]) + damping[t, j])
                share[k] = share[k] - step if may[k] else -np.inf

            # Michelot's projection: drop the shares that would go negative until none is left to drop.
            cut, kept = -np.inf, 0
            while True:
                total, count = 0.0, 0
                for k in range(len(share)):
                    if share[k] > cut:
                        total, count = total + share[k], count + 1
                if count == kept:
                    break
                cut, kept = max(cut, (total - 1) / count), count
            for k in range(len(share)):
                share[k] = max(share[k] - cut, 0.0)
