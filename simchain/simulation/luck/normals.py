"""Standard normal draws: those of NumPy's SFC64 generator, several times as fast.

They are most of a replay's work. NumPy's own ziggurat branches on each draw's sign, which no processor can predict.
"""

import math

import numpy as np
from numpy.typing import NDArray

from simchain.model.arrays import Floats
from simchain.simulation.jit import inlined, lean

_Word = np.uint64
_LAYERS, _MANTISSA = 256, 2.0**52
_EDGE = 3.6541528853610087963519472518
"""Where the tail begins, in Marsaglia and Tsang's ziggurat of 256 layers."""


def _ziggurat() -> Floats:
    """Per layer: its width per unit of a draw's bits, the bits under which a draw lies inside, and its height.

    The layers are listed twice, the second time with negative widths, so that one look-up also gives a draw its sign.
    """
    area = _EDGE * math.exp(-(_EDGE**2) / 2) + math.sqrt(math.pi / 2) * math.erfc(_EDGE / math.sqrt(2))
    edges = [_EDGE]
    while len(edges) < _LAYERS - 1:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    width = np.array([area * math.exp(_EDGE**2 / 2), *reversed(edges)])
    inside = np.array([_EDGE, 0, *width[1:-1]]) / width
    layers = np.array([width / _MANTISSA, inside * _MANTISSA, [1, *np.exp(-(width[1:] ** 2) / 2)]])
    return np.hstack([layers, layers * [[-1], [1], [1]]])


_TABLE = _ziggurat()


class Normals:
    def __init__(self, seed: np.random.SeedSequence) -> None:
        self._state = np.array(np.random.SFC64(seed).state["state"]["state"], dtype=_Word)

    def fill(self, out: Floats, mirrored: bool = False) -> None:
        """Fill the rows of `out`. If `mirrored`, the second half of each is the first with the other sign."""
        _fill(self._state, _TABLE, out, out.shape[1] // 2 * mirrored)


@inlined
def _advance(state: tuple[_Word, _Word, _Word, _Word]) -> tuple[_Word, tuple[_Word, _Word, _Word, _Word]]:
    a, b, c, count = state
    bits = a + b + count
    turned = (c << _Word(24)) | (c >> _Word(40))
    return bits, (b ^ (b >> _Word(11)), c + (c << _Word(3)), turned + bits, count + _Word(1))


@inlined
def _uniform(bits: _Word) -> float:
    return float(np.int64(bits >> _Word(11))) / (2 * _MANTISSA)


@lean
def _fill(words: NDArray[_Word], table: Floats, out: Floats, mirrored: int) -> None:
    drawn = out.shape[1] - mirrored
    for j in range(len(out)):
        row, mirror = out[j, :drawn], out[j, drawn:]
        _draw(words, table, row)
        for r in range(mirrored):
            mirror[r] = -row[r]


@inlined
def _draw(words: NDArray[_Word], table: Floats, out: Floats) -> None:
    state, filled = (words[0], words[1], words[2], words[3]), 0
    while filled < len(out):
        bits, state = _advance(state)
        layer, size = bits & _Word(2 * _LAYERS - 1), float(np.int64((bits << _Word(3)) >> _Word(12)))
        out[_Word(filled)] = x = size * table[0, layer]
        if size < table[1, layer]:
            filled += 1
        elif layer & _Word(_LAYERS - 1):
            more, state = _advance(state)
            low, high = table[2, layer], table[2, layer - _Word(1)]
            filled += low + (high - low) * _uniform(more) < math.exp(-x * x / 2)
        else:
            beyond, height = 1.0, 0.0
            while 2 * height <= beyond * beyond:
                one, state = _advance(state)
                other, state = _advance(state)
                beyond, height = -math.log1p(-_uniform(one)) / _EDGE, -math.log1p(-_uniform(other))
            out[filled] = -(_EDGE + beyond) if (bits >> _Word(17)) & _Word(1) else _EDGE + beyond
            filled += 1
    words[0], words[1], words[2], words[3] = state
