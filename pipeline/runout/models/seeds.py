"""Random numbers that depend on the item, the future and the period, and on nothing else."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from runout.arrays import Floats, Ints
from runout.models.compiling import kernel

Seeds = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def seeds_for(names: Iterable[object], seed: int = 0) -> Seeds:
    """One seed an item, from its name: neither its row nor its neighbours change what is drawn for it."""
    digests = b"".join(blake2b(f"{seed}\0{name}".encode(), digest_size=8).digest() for name in names)
    return np.frombuffer(digests, dtype="<u8").astype(np.uint64)


def stream(seeds: Seeds, purpose: str) -> Seeds:
    """Seeds for one kind of draw, independent of those for any other."""
    return _mixed(seeds ^ seeds_for([purpose]))


def numbered(seeds: Seeds, numbers: Ints) -> Seeds:
    """A seed for each pair of an item's seed and a number, such as that of a period."""
    return _mixed(seeds + numbers.astype(np.uint64) * _GOLDEN)


def uniforms(seeds: Seeds, futures: int, periods: int, purpose: str = "demand") -> Floats:
    """Items by futures by periods, strictly between 0 and 1. More futures or periods leave the first as they were."""
    return _uniforms(stream(seeds, purpose), futures, periods)


@kernel
def _mixed(bits: Seeds) -> Seeds:
    """The output function of Steele, Lea and Flood's SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def _uniforms(seeds: Seeds, futures: int, periods: int) -> Floats:
    drawn = np.empty((seeds.size, futures, periods))
    for item in range(seeds.size):
        for future in range(futures):
            state = _mixed(seeds[item] + np.uint64(future) * _GOLDEN)
            for period in range(periods):
                state += _GOLDEN
                drawn[item, future, period] = ((_mixed(state) >> np.uint64(12)) + 0.5) / 2.0**52
    return drawn
