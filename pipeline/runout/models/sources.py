"""Where each site stands in its network, from the row of the site that supplies it, or -1."""

import numpy as np

from runout.arrays import Ints


def tops_and_depths(source: Ints) -> tuple[Ints, Ints]:
    """The row at the top of each site's network, and how far below it the site is.

    >>> tops_and_depths(np.array([-1, 0, 1, -1]))
    (array([0, 0, 0, 3]), array([0, 1, 2, 0]))
    """
    top, depth = np.arange(source.size), np.zeros(source.size, dtype=np.int64)
    rising = np.flatnonzero(source >= 0)
    while rising.size:
        if source.max() >= source.size or depth[rising[0]] >= source.size:
            raise ValueError("supplied_by must name rows, and make no cycle")
        top[rising] = source[top[rising]]
        depth[rising] += 1
        rising = rising[source[top[rising]] >= 0]
    return top, depth
