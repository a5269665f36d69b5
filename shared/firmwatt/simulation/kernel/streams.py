"""Random numbers. Each sample has a stream of its own, and within that, so has each part of the system.

The generator is SplitMix64 (Steele, Lea and Flood, 2014): draw n is a hash of the stream's start + n x a constant. So
a stream can start anywhere at no cost, and the processor can work out many draws at once.
"""

import math

import numpy as np

from firmwatt.rules.calendar import Floats
from firmwatt.simulation.kernel.arrays import DRAWS
from firmwatt.simulation.kernel.compiler import compiled, inlined

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_FRACTION_BITS = 52
_ONE_BITS, _ROOT_HALF_BITS = (int(np.float64(value).view(np.int64)) for value in (1.0, math.sqrt(0.5)))
_LOG_2 = math.log(2)


@inlined
def _hashed(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * _MULTIPLIERS[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _MULTIPLIERS[1]
    return bits ^ (bits >> np.uint64(31))


@inlined
def stream_of(parent: np.uint64, key: int) -> np.uint64:
    """Returns the start of the stream that has this key within another."""
    return _hashed(_hashed(parent + _STRIDE) + np.uint64(key) * _STRIDE)


@inlined
def uniform(state: np.uint64) -> float:
    """Returns the draw at a point in a stream. It is above 0, and at most 1."""
    fraction = np.int64(_hashed(state) >> np.uint64(64 - _FRACTION_BITS))
    return 2.0 - np.int64(fraction | _ONE_BITS).view(np.float64)


@inlined
def _minus_log(value: float) -> float:
    """Returns -log(value) to nine digits. Unlike the library's function, it lets a loop be vectorised."""
    bits = np.float64(value).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    near_one = np.int64(bits - (power << _FRACTION_BITS)).view(np.float64)  # value / 2^power
    x = (1 - near_one) / (1 + near_one)
    square = x * x
    twice_atanh = x * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9)))))
    return float(twice_atanh - np.int32(power) * _LOG_2)


@compiled
def fill_with_exponentials(state: np.uint64, draws: Floats) -> np.uint64:
    """Fills `draws` from a stream with standard exponential variates. Returns the stream's next state."""
    for index in range(DRAWS):
        draws[index] = _minus_log(uniform(state + np.uint64(index) * _STRIDE))
    return state + np.uint64(DRAWS) * _STRIDE
