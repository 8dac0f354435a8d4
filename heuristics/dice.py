"""Random numbers for kernels: a xorshift generator whose state is a one-element array."""

import math

import numpy as np
from numpy.typing import NDArray

from cpsched.heuristics.kernel import inline

Dice = NDArray[np.uint64]


def new_dice(rng: np.random.Generator) -> Dice:
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@inline
def _roll(dice: Dice) -> int:
    """31 random bits, by Vigna's xorshift64*."""
    state = dice[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    dice[0] = state
    return int(np.int64((state * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(33)))


@inline
def below(dice: Dice, count: int) -> int:
    """Uniform on 0, ..., count - 1."""
    return (_roll(dice) * count) >> 31


@inline
def uniform(dice: Dice) -> float:
    """Uniform on the open interval from 0 to 1."""
    return (_roll(dice) + 0.5) / 2.0**31


@inline
def tolerance(dice: Dice, temperature: float) -> float:
    """How much worse a move may be and still pass Metropolis's test."""
    return -temperature * math.log(uniform(dice))
