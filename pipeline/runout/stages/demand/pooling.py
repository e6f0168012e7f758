"""The demand on a site that feeds others: its own customers' and that of every site below it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from runout.arrays import Bools, Floats, Ints, Rows, floats
from runout.models.distributions import Distribution
from runout.models.lattice import offsets, ragged
from runout.stages.demand.demand import Demand, Total
from runout.stages.demand.network import Network
from runout.stages.demand.timeline import RunningTotals
from runout.stages.fit.reconciling import SHARED_LEVEL_ERROR


@dataclass(frozen=True)
class PooledDemand(Demand):
    """A row stands for a site's echelon. `rows` names its busiest member, and `ends` is when the last member ends.

    With other end dates, the members that end last move with the echelon, and the others can only be cut short.
    """

    sites: Demand
    """Every site's own customers. It is never taken from."""
    site: Ints
    """Each row's place in `sites`."""
    members: Ints
    starts: Ints
    """The echelon of site i is `members[starts[i]:starts[i + 1]]`."""
    ends_last: Bools
    """For each of `members`."""

    @classmethod
    def over_network(cls, sites: Demand, network: Network, volume: Floats, ends: Floats) -> Self:
        """`volume` is each site's own demand in all; one without any is no member. `ends` are the echelons'."""
        site, member = network.echelons
        counts = (volume[member] > 0) | ((site == member) & (network.pooled(volume)[site] == 0))
        site, member = site[counts], member[counts]
        starts = offsets(np.bincount(site))
        first = starts[:-1]
        busiest = member[np.lexsort((-volume[member], site))][first]
        family = sites.family[busiest]
        differs = np.logical_or.reduceat(sites.family[member] != family[site], first)
        family = np.where(differs | ((np.diff(starts) > 1) & (family == "empirical")), "auto", family)
        ends_last = sites.ends[member] >= np.minimum(np.maximum.reduceat(sites.ends[member], first), ends)[site]
        begins = np.minimum.reduceat(sites.begins[member], first)
        everyone = np.arange(len(sites))
        return cls(
            sites.timeline, sites.rows[busiest], family, begins, ends, sites, everyone, member, starts, ends_last
        )

    @property
    def own(self) -> Demand:
        return self.sites.take(self.site)

    def take(self, rows: Rows) -> Self:
        taken = {name: getattr(self, name)[rows] for name in ("rows", "family", "begins", "ends", "site")}
        return replace(self, **taken)

    def mean_until_period(self, periods: Floats) -> Floats:
        owner, members = self._each
        return self._summed(members.mean_until_period(periods[owner]))

    def _total(self, totals: RunningTotals, start: Floats, stop: Floats) -> Total:
        owner, members = self._each
        each, level_sd = members.total_and_level_sd(totals, start[owner], stop[owner])
        total = Total(*map(self._summed, each))
        between = np.maximum(self._summed(level_sd) ** 2 - self._summed(level_sd**2), 0)
        return total._replace(variance=total.variance + SHARED_LEVEL_ERROR * between)

    def _shape(self, family: str, total: Total, timing: Floats) -> Distribution:
        """The lumps of one site's history say nothing of a sum over several, so that keeps only its moments."""
        several = (np.diff(self.starts)[self.site] > 1) & (family == "auto")
        return super()._shape(family, total._replace(from_history=np.where(several, 0, total.from_history)), timing)

    @cached_property
    def _each(self) -> tuple[Ints, Demand]:
        """The demand of each row's members, and the row of each."""
        first = self.starts[self.site]
        owner, place = ragged(self.starts[self.site + 1] - first)
        place = first[owner] + place
        members, until = self.sites.take(self.members[place]), self.ends[owner]
        # `shaped` gives a row another family, which its members' variances have to follow.
        family = np.where(self.family[owner] == "auto", members.family, self.family[owner])
        ends = np.where(self.ends_last[place], until, np.minimum(members.ends, until))
        return owner, replace(members, family=family, begins=np.maximum(members.begins, self.begins[owner]), ends=ends)

    def _summed(self, values: Floats) -> Floats:
        owner = self._each[0]
        if owner.size == len(self):
            return values
        return floats(np.add.reduceat(values, np.flatnonzero(np.diff(owner, prepend=-1)), axis=0))
