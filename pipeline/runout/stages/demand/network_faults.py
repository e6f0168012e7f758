"""What makes a network unsound, and what makes it doubtful."""

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Ints
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.network import Network, far_above, source_rows
from runout.stages.demand.results import BatchResults

_ALIKE = 0.25  # how near a site's own history must come to the demand below it to be taken for its transfers


def vet_lanes(parts: ItemArrays, in_chain: Bools, results: BatchResults) -> None:
    """Refuses every site of an unsound network whose method would plan it as one."""
    from scipy.sparse import coo_array  # slow to import, and few plans have networks
    from scipy.sparse.csgraph import connected_components

    source = source_rows(parts.items)
    count, linked = len(parts), np.flatnonzero(source >= 0)
    links = coo_array((np.ones(linked.size), (linked, source[linked])), shape=(count, count))
    group = connected_components(links, directed=False)[1]
    unit = pd.factorize(parts.items["unit"].str.lower())[0]
    is_replaced = parts.is_handed_on
    faults = {
        "chain_has_cycle": (
            np.isin(np.arange(count), far_above(source)) & (source >= 0),
            "supplied_by runs in a circle through the site '{site}'. Leave it empty where the item is bought.",
        ),
        "chain_site_missing": (
            parts.is_supplied & (source < 0),
            "The site '{site}' is supplied by '{supplied_by}', where the item is not listed or can't be planned. "
            "Add or correct that row, or leave supplied_by empty.",
        ),
        "chain_mixes_methods": (
            ~in_chain,
            "The site '{site}' of this network has the method {method}, and a network is planned as one. "
            "Give all of its sites the method auto, or give each another method.",
        ),
        "chain_replaced_above": (
            (source >= 0) & is_replaced[source] & ~is_replaced,
            "The item has a successor at '{supplied_by}' but none at '{site}', for which nothing would be bought. "
            "Name the successor at that site too, and list it there.",
        ),
        "chain_mixes_units": (
            (source >= 0) & (unit >= 0) & (unit[source] >= 0) & (unit != unit[source]),
            "The site '{site}' counts in '{unit}', and its source '{supplied_by}' in another unit. "
            "Give all sites of the item one unit, and a source's packs as purchase_unit or order_multiple.",
        ),
        "chain_mixes_steps": (
            (source >= 0) & (parts.step != parts.step[source]),
            "The sites '{site}' and '{supplied_by}' count in different steps. "
            "Give them the same fractional order_multiple, or whole ones.",
        ),
    }
    for code, (culprits, wording) in faults.items():
        refuse_with(parts, group, culprits, in_chain, results, code, wording)
    results.warn(
        parts.take(np.isin(np.arange(count), source) & ~in_chain),
        "upstream_planned_alone",
        "The site supplies others, but its method sees only its own demand. Make sure that this includes the "
        "transfers, or use the method auto at every site of the network.",
    )


def refuse_with(
    parts: ItemArrays, group: Ints, culprits: Bools, eligible: Bools, results: BatchResults, code: str, wording: str
) -> None:
    """Refuses the `eligible` sites that share a `group` with a culprit. `wording` may name the culprit's columns."""
    first = pd.Series(np.flatnonzero(culprits)).groupby(group[culprits]).first().reindex(group).to_numpy()
    rows = eligible & ~np.isnan(first) & ~results.unplanned[parts.items.index]
    named = parts.items[["site", "supplied_by", "method", "unit"]].iloc[first[rows].astype(np.int64)]
    results.refuse(parts.take(rows), code, (wording.format(**facts) for facts in named.to_dict("records")))


def flag_doubtful_sites(
    parts: ItemArrays, demand: Demand, lanes: Network, volume: Floats, results: BatchResults
) -> None:
    """`demand` is each site's own, and `volume` its total."""
    year = demand.total(0, parts.clock.reviews_a_year)
    below = lanes.below(year.mean)
    mirrors = (below > 0) & (np.abs(year.from_history - below) < _ALIKE * below)
    results.warn(
        parts.take(mirrors),
        "history_may_hold_transfers",
        "The site's own history comes to about as much as the demand of the sites that it supplies, and both are "
        "planned for. If that history is its transfers to them, leave those rows out, or it buys twice.",
    )
    ends_others = parts.ends & (volume > 0) & (lanes.below(volume * ~parts.ends) > 0)
    results.warn(
        parts.take(ends_others & parts.items["last_order_date"].isna().to_numpy()),
        "end_passed_to_branches",
        "Sites that this one supplies have no end_date, and so end with it. If only its own customers end, give "
        "those sites an end_date of their own.",
    )
