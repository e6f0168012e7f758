"""A workspace's parts, as the models that study one item at a time need them."""

import numpy as np

from runout.models.distributions import Distribution
from runout.models.distributions.moments import count_or_gamma
from runout.studies.trial import Sample

_LARGEST = 20  # packs; it bounds the length of a pmf, and with it the time


def in_packs(sample: Sample) -> list[Distribution]:
    """Each part's demand for a period. A pack is one unit, unless the part's demand or its lumps are large."""
    mean, sd = sample["mean"], sample["sd"]
    pack = np.ceil(np.maximum(mean, sd**2 / mean) / _LARGEST)
    return [count_or_gamma(*moments) for moments in zip(mean / pack, sd / pack, strict=True)]
