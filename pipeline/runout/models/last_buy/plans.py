"""The options of a last buy, and what a plan brings."""

from typing import NamedTuple

import numpy as np

from runout.arrays import Bools, Floats, Ints

REPAIR, BROKER, REDESIGN = 1, 2, 4
"""An option's place in OPTIONS is the sum of what it uses."""
OPTIONS = (
    *("buy", "repair", "broker", "repair+broker"),
    *("redesign", "repair+redesign", "broker+redesign", "repair+broker+redesign"),
)
COSTS = ("order", "holding", "repair", "broker", "shortage", "redesign", "purchases", "salvage")
"""`purchases` are ordinary orders, before the last buy or after a redesign. Salvage is a negative cost."""

_WORTH_THE_TROUBLE = 1e-4  # of the cost, for each further thing that an option needs


class Plan(NamedTuple):
    """One an item."""

    option: Ints
    quantity: Floats
    ready: Ints
    """With a redesign, the column of the time from which it delivers."""


class Options(NamedTuple):
    """A row an item, and a column for each of OPTIONS. The cost is NaN where the terms do not allow one."""

    quantity: Floats
    ready: Ints
    present_cost: Floats
    run_out_probability: Floats
    """The chance that stock runs out before the end, or before a redesign delivers."""
    miss: Floats
    """0 where the service floor is met, and the greater the further a plan is from it."""

    @property
    def meets_floor(self) -> Bools:
        return self.miss == 0

    @property
    def shortage_probability(self) -> Floats:
        """What a broker supplies counts as met."""
        return self.run_out_probability * (np.arange(len(OPTIONS)) & BROKER == 0)

    @property
    def broker_risk(self) -> Floats:
        """With a broker nothing runs short, so the risk to show is that of needing one. NaN without a broker."""
        return np.where(np.arange(len(OPTIONS)) & BROKER, self.run_out_probability, np.nan)

    @property
    def chosen(self) -> Ints:
        """The cheapest option that meets the floor or, if none does, of those that come nearest."""
        miss = np.where(np.isnan(self.present_cost), np.inf, self.miss)
        needs = np.array([option.bit_count() for option in range(len(OPTIONS))])
        cost = self.present_cost + needs * (_WORTH_THE_TROUBLE * np.abs(self.present_cost) + 1e-6)
        return np.where(miss <= miss.min(axis=1, keepdims=True) + 1e-6, cost, np.inf).argmin(axis=1)

    def plan(self, option: Ints) -> Plan:
        rows = np.arange(option.size)
        return Plan(option, self.quantity[rows, option], self.ready[rows, option])

    @property
    def best(self) -> Plan:
        return self.plan(self.chosen)


class Flows(NamedTuple):
    """What a plan is expected to bring at each time, and since the one before. Nothing counts after the end."""

    demand: Floats
    repairs: Floats
    broker_units: Floats
    short_units: Floats
    purchases: Floats
    """Units of ordinary orders."""
    expired: Floats
    stock: Floats
    leftover: Floats
    """The stock of the futures that end then."""
    run_out_probability: Floats
    """That stock has run out by then."""
    costs: dict[str, Floats]
    """Each of COSTS, not discounted. That of a redesign stands at the first time that is not before its start."""
    paid_at: dict[str, Floats]
    """When each is paid, in months."""
    present_costs: dict[str, Floats]

    @property
    def present_cost(self) -> Floats:
        return np.sum([costs.sum(axis=1) for costs in self.present_costs.values()], axis=0)
