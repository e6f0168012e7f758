"""What a simulation is given. Each field is a scalar or has one entry an item, unless it says otherwise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Policy:
    """Levels may also have a row an item and a column a period; the last column holds from then on.

    In a network they are echelon levels: a site's position takes in all the sites that it supplies.
    """

    reorder_point: ArrayLike
    """An order is due at or below it, and never where it is NaN. For base stock, give order_up_to here too."""
    order_up_to: ArrayLike = np.nan
    lot_size: ArrayLike = np.nan
    """Where given, it replaces order_up_to: as many lots are ordered as lift the position above the reorder point."""
    moq: ArrayLike = 0.0
    multiple: ArrayLike = 0.0
    """Orders round up to it; 0 leaves them unrounded."""
    last_order: ArrayLike = np.inf
    """The last period, from 0, in which an order can be placed."""
    first_order: ArrayLike = np.nan
    """Where given, period 0 orders exactly this."""
    use_mean: ArrayLike = np.nan
    """With lost sales, a period's expected demand. Where it is given, a lone site orders less the more it will lose."""
    use_sd: ArrayLike = 0.0


@dataclass(frozen=True)
class Supply:
    lead_time: ArrayLike = 0.0
    """In periods. A fraction makes deliveries come that far into a period."""
    lead_time_sd: ArrayLike = 0.0
    """Each order's lead time is a gamma draw, early or late by whole periods. Orders may overtake each other."""
    reliability: ArrayLike = 1.0
    """The chance that what is due arrives in a period. Otherwise all of it waits for the next."""
    supplied_by: ArrayLike = -1
    """The row of the site upstream, which ships as far as its stock allows; -1 for an outside supplier."""


@dataclass(frozen=True)
class Sharing:
    """How a tree's sources ship. Like levels, the figures may have a row an item and a column a period.

    A source ships from what it holds at the review. When that is too little, each unit goes where it saves the most
    holding and backorder cost, and those that save none go so that all last equally long. A branch that is left short
    asks again at the next review.
    """

    cover_mean: ArrayLike = np.nan
    """Demand at and below a site until its next shipment can help. NaN shares in proportion to what is wanted."""
    cover_sd: ArrayLike = np.nan
    holding: ArrayLike = 0.0
    backorder: ArrayLike = 1.0
    reserve: ArrayLike = 0.0
    """What a source wants to keep for its own customers, who claim it as a branch would."""
    own_mean: ArrayLike = np.nan
    """The demand that the reserve is for."""
    own_sd: ArrayLike = np.nan
    allowance: ArrayLike = np.inf
    """A branch counts in the position above it only so far beyond its order_up_to."""
    move_cost: ArrayLike = np.inf
    """Of a move to the site. A leaf's stock beyond its allowance goes to what a source can't ship, and then takes the
    place of a purchase, where that saves more holding than this. It takes the longer of the two lead times."""
    rate: ArrayLike = 0.0
    """Mean demand a period, which says how long a surplus would lie."""
    own_rate: ArrayLike = 0.0
    """The part of it that is a source's own customers'."""
    is_local: bool = False
    """Levels are then each site's own. An order is owed until shipped, and its source counts it a period later."""
    applies: ArrayLike = True
    """One entry an item. A serial chain that it applies to nowhere is played as a chain."""


@dataclass(frozen=True)
class Start:
    on_hand: ArrayLike = 0.0
    """Negative is a backlog."""
    arrivals: ArrayLike = 0.0
    """Open orders: a row an item, and a column for each period's delivery, from period 0."""


@dataclass(frozen=True)
class Window:
    """The periods that are scored. An order is scored in the period that its mean lead time brings it to."""

    first: ArrayLike = 0
    stop: ArrayLike = np.inf
    """The first period that is not played; at most the number of periods of demand."""
    ends_run: ArrayLike = False
    """Whether the run ends there: orders still to come are received, stock is salvaged, and backlog is short."""
