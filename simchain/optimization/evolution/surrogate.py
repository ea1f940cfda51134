"""The back-propagation network that learns the simulator's answers."""

import threading
import warnings

import numpy as np

from simchain.model.arrays import Floats, ratio

_TRAINING = threading.Lock()
"""Warning filters and thread limits belong to the whole process, so networks are trained one at a time."""


class Surrogate:
    """One hidden layer between genes and outputs. Each `fit` goes on from the weights of the last."""

    def __init__(self, hidden: int, seed: int, iterations: int, penalty: float = 1e-3) -> None:
        from sklearn.neural_network import MLPRegressor

        self._network = MLPRegressor(
            hidden_layer_sizes=(hidden,),
            activation="tanh",
            solver="lbfgs",
            alpha=penalty,
            max_iter=iterations,
            random_state=seed % 2**32,
            warm_start=True,
        )

    def fit(self, genes: Floats, outputs: Floats) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from threadpoolctl import threadpool_limits

        self._centre, self._spread = outputs.mean(axis=0), outputs.std(axis=0)
        # One thread, because the order of a parallel sum would make the weights depend on the number of cores.
        with _TRAINING, warnings.catch_warnings(action="ignore", category=ConvergenceWarning), threadpool_limits(1):
            self._network.fit(2 * genes - 1, ratio(outputs - self._centre, self._spread))

    def predict(self, genes: Floats) -> Floats:
        # The library's own predict spends far longer checking a population of 30 than scoring it.
        (inner, outer), (inner_bias, outer_bias) = self._network.coefs_, self._network.intercepts_
        return np.asarray(
            (np.tanh((2 * genes - 1) @ inner + inner_bias) @ outer + outer_bias) * self._spread + self._centre
        )
