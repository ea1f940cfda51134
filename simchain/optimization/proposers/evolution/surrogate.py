"""The back-propagation network that learns the simulator's answers.

It is written out here because importing a library's takes longer than optimizing a small network does.
"""

import functools
import threading
from typing import Any

import numpy as np

from simchain.model.arrays import Floats, ratio

_FLAT = 1e-4
"""Training ends once no weight has a steeper slope than this."""
_TRAINING = threading.Lock()
"""Thread limits belong to the whole process, so networks are trained one at a time."""


class Surrogate:
    """One hidden layer of tanh units between genes and outputs. Each `fit` goes on from the weights of the last.

    `penalty` is charged on the squared weights. A layer is a matrix with a row per input, and a last one of biases.
    """

    def __init__(self, hidden: int, seed: int, iterations: int, penalty: float = 1e-3) -> None:
        self._hidden, self._seed, self._iterations, self._penalty = hidden, seed, iterations, penalty
        self._weights = np.empty(0)

    def fit(self, genes: Floats, outputs: Floats) -> None:
        from scipy import optimize

        outputs = outputs.reshape(len(genes), -1)
        self._centre, self._spread = outputs.mean(axis=0), outputs.std(axis=0)
        self._shapes = (genes.shape[1] + 1, self._hidden), (self._hidden + 1, outputs.shape[1])
        if not self._weights.size:  # Glorot and Bengio's start
            rng = np.random.default_rng(self._seed)
            drawn = [np.sqrt(6 / (sum(shape) - 1)) * rng.uniform(-1, 1, shape).ravel() for shape in self._shapes]
            self._weights = np.concatenate(drawn)
        samples = genes, ratio(outputs - self._centre, self._spread)
        # One thread, because the order of a parallel sum would make the weights depend on the number of cores.
        with _TRAINING, _thread_pools().limit(limits=1):
            options: Any = {"maxiter": self._iterations, "gtol": _FLAT}
            self._weights = optimize.minimize(self.loss, self._weights, samples, "L-BFGS-B", True, options=options).x

    def predict(self, genes: Floats) -> Floats:
        return np.asarray(_forward(2 * genes - 1, *self._layers(self._weights))[1] * self._spread + self._centre)

    def loss(self, weights: Floats, genes: Floats, wanted: Floats) -> tuple[float, Floats]:
        """Half the mean squared error with the penalty, and its gradient by back-propagation."""
        (inner, outer), inputs, count = self._layers(weights), 2 * genes - 1, len(genes)
        hidden, found = _forward(inputs, inner, outer)
        by_found = (found - wanted) / count
        by_hidden = by_found @ outer[:-1].T * (1 - hidden**2)
        squares = ((found - wanted) ** 2).sum() + self._penalty * ((inner[:-1] ** 2).sum() + (outer[:-1] ** 2).sum())
        slopes = [
            np.vstack([given.T @ by_output + self._penalty / count * layer[:-1], by_output.sum(axis=0)]).ravel()
            for given, layer, by_output in ((inputs, inner, by_hidden), (hidden, outer, by_found))
        ]
        return squares / (2 * count), np.concatenate(slopes)

    def _layers(self, weights: Floats) -> tuple[Floats, Floats]:
        inner, outer = self._shapes
        edge = inner[0] * inner[1]
        return weights[:edge].reshape(inner), weights[edge:].reshape(outer)


def _forward(inputs: Floats, inner: Floats, outer: Floats) -> tuple[Floats, Floats]:
    hidden = np.tanh(inputs @ inner[:-1] + inner[-1])
    return hidden, hidden @ outer[:-1] + outer[-1]


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
