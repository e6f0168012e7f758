"""Price breaks and top-ups against brute force."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from runout.models.price_breaks import Ladders, best_orders, highest_spares, prices_at
from runout.models.top_up import Line, top_up

REACH = 24


def ladder(starts, prices, rate, order_cost=0.0, moq=0.0, multiple=1.0):
    prices = np.array([prices], float)
    return Ladders(
        np.array([starts], float), prices, rate * prices, *(np.array([v], float) for v in (order_cost, moq, multiple))
    )


def chosen(ladders, demand, lot, spare, wanted, most=None):
    use = demand * np.arange(REACH + 1.0)[None]
    return best_orders(ladders, use, [lot], [spare], [wanted], [demand * REACH if most is None else most])


def test_for_steady_demand_the_break_is_that_of_the_cheapest_plan_played_month_by_month():
    draw, taken = np.random.default_rng(1), []
    for _ in range(300):
        demand, order_cost, rate = 10 * draw.integers(1, 20), draw.choice([0, 20, 200]), draw.uniform(0.005, 0.04)
        months = np.sort(draw.choice(np.arange(2, 20), 2, replace=False))
        prices = 10 * np.cumprod([1, *draw.uniform(0.88, 0.999, 2)])
        ladders = ladder([0, *demand * months], prices, rate, order_cost)

        def cost_a_month(cover, ladders=ladders, demand=demand, order_cost=order_cost, rate=rate):
            price = prices_at(ladders, np.array([float(cover * demand)]))[0]
            held = sum(demand * (cover - month) for month in range(1, cover + 1))
            return (order_cost + price * cover * demand + rate * price * held) / cover

        # The method knows only the list price.
        usual = min(range(1, 19), key=lambda cover: order_cost / cover + rate * 10 * demand * (cover - 1) / 2)
        found = chosen(ladders, demand, demand * (usual - 1), -demand, demand * usual)
        best = min([usual, *(cover for cover in months if cover > usual)], key=cost_a_month)
        assert found.quantity == best * demand
        assert best == usual or found.saving > found.holding
        taken.append(best > usual)
    assert 0.2 < np.mean(taken) < 0.8


def best_by_programme(size, price, owed, rate):
    """One unit a month, for about ten years. The mean over ends keeps the last lot from deciding the first."""

    def paid(units):
        return units * (price if units >= size else 10)

    @cache
    def rest(months, stock):
        if not months:
            return -price * stock
        orders = [0] if stock else [1, size]
        return min(paid(n) + rate * price * (stock + n - 1) + rest(months - 1, stock + n - 1) for n in orders)

    def total(units):
        later = np.mean([rest(months, units - owed) for months in range(120, 120 + size)])
        return paid(units) + rate * price * (units - owed) + later

    return min(sorted({owed, max(owed, size)}), key=total)


def test_an_odd_order_takes_the_break_that_a_dynamic_programme_would():
    """Today's order refills a backlog, so the textbook's formula does not apply."""
    draw, taken = np.random.default_rng(2), []
    for _ in range(60):
        size, price, owed = int(draw.integers(4, 20)), draw.uniform(8.8, 9.95), int(draw.integers(1, 12))
        found = chosen(ladder([0, size], [10, price], 0.02), 1, 0, -owed, owed).quantity[0]
        assert found == best_by_programme(size, price, owed, 0.02)
        taken.append(found > owed)
    assert 0.2 < np.mean(taken) < 0.8


def test_a_break_is_rounded_to_the_lots_and_never_passes_the_limit():
    ladders = ladder([0, 190], [10, 5], 0.01, multiple=24)
    assert [chosen(ladders, 100, 0, -100, 120, most).quantity for most in (92, 91)] == [192, 120]


def test_later_reviews_take_the_breaks_that_today_would():
    draw = np.random.default_rng(3)
    for _ in range(40):
        ladders = ladder([0, *np.sort(draw.uniform(100, 1500, 2))], [10, 9.5, 9.1], 0.02, 30, multiple=10)
        use, lot, most = (
            np.cumsum(draw.uniform(50, 150, REACH + 2))[None],
            draw.integers(0, 300),
            draw.uniform(300, 2400),
        )
        limits = highest_spares(ladders, use, *(np.full((1, 2), value) for value in (lot, 0, 0, most)))[0, 1]
        for spare in -draw.uniform(1, 400, 10):
            wanted = np.ceil((lot - spare) / 10) * 10
            later = max([wanted, *np.ceil(ladders.starts[0, 1:] / 10)[spare <= limits] * 10])
            assert later == best_orders(ladders, use[:, 1:], [lot], [spare], [wanted], [most]).quantity


def line(demand=10.0, spare=0.0, price=1.0, quantity=0.0, most=None, moq=0.0, multiple=1.0, lot=0.0, cheaper=None):
    starts, prices = zip((0, price), *([cheaper] if cheaper else []), strict=True)
    most = 12 * demand if most is None else most
    return Line(
        quantity, spare, most, lot, 0, moq, multiple, price / 60, [demand * k for k in range(13)], starts, prices
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_top_up_reaches_the_minimum_whenever_any_can_and_no_line_could_be_smaller(seed):
    draw, ratios = np.random.default_rng(seed), []
    for _ in range(60):
        lines = [
            line(
                demand=(demand := float(draw.integers(1, 3))),
                spare=float(draw.integers(0, 10)),
                price=float(draw.integers(1, 20)),
                moq=float(draw.choice([0, 0, 6])),
                multiple=float(draw.choice([1, 2, 5])),
                most=demand * draw.integers(4, 13),
            )
            for _ in range(3)
        ]
        minimum = draw.uniform(10, 300)
        sizes = [
            [
                n
                for n in range(25)
                if not n or (n >= each.moq and n % each.multiple == 0 and each.spare + n <= each.most)
            ]
            for each in lines
        ]
        enough = [ns for ns in product(*sizes) if sum(map(Line.value, lines, ns)) >= minimum]
        found = top_up(lines, 0, minimum)
        assert (found is None) == (not enough)
        if found:
            ns = tuple(found.quantities.get(place, 0) for place in range(3))
            assert [other for other in enough if all(np.less_equal(other, ns))] == [ns]
            ratios.append(found.holding / min(sum(map(Line.holding, lines, other)) for other in enough))
    assert np.mean(ratios) < 1.02


def test_a_lot_far_past_the_minimum_gives_way_to_a_part_that_is_needed_a_little_later():
    assert top_up([line(demand=100, moq=1000), line(demand=100, spare=100)], 950, 1000).quantities == {1: 50}


def test_a_top_up_that_reaches_a_break_counts_at_that_price_and_never_pays_more_for_fewer():
    part = line(demand=100, spare=-100, quantity=100, price=10, cheaper=(200, 9))
    assert [top_up([part], 1000, minimum).quantities[0] for minimum in (1500, 1750, 1850)] == [150, 175, 206]
    # 177 would cost 1,770, and 23 more cost only 30, which is within 2% of the minimum.
    assert [top_up([part], 1000, minimum).quantities[0] for minimum in (1770, 1795)] == [200, 200]
