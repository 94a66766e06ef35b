"""A generator whose state is an argument: SplitMix64, by Steele, Lea and Flood."""

import numpy as np

from subcover._base.accelerate import inlined, unsigned
from subcover._base.arrays import Array, frozen

NOISE_SIZE = 4096
# Quantiles of the Gumbel distribution. The least of `change - temperature * noise` over some
# moves picks each with its Boltzmann probability.
NOISE = frozen(-np.log(-np.log((np.arange(NOISE_SIZE) + 0.5) / NOISE_SIZE)))
LOUDEST = float(NOISE[-1])


def random_state(rng: np.random.Generator) -> Array:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inlined
def below(state: Array, limit: int) -> int:
    """A uniform integer from 0 up to, but not including, a limit under 2**32."""
    state[0] += unsigned(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> unsigned(27))) * unsigned(0x94D049BB133111EB)
    return ((bits >> unsigned(32)) * unsigned(limit)) >> unsigned(32)


@inlined
def noise(state: Array) -> float:
    return NOISE[below(state, NOISE_SIZE)]
