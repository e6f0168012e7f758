"""Demand through bills of materials: what parents' plans replace, what they pass on, and when parts end."""

from datetime import date

import numpy as np
import pytest

from runout.stages.order_of_work import STAGES
from support import monthly, planned, rows

HEADER = "item,date,quantity\n"
BOM = "parent,item,quantity\n"
DEFAULTS = {"unit_cost": 10, "lead_time_days": 0, "on_hand": 0, "distribution": "normal"}
UP_TO_FORECASTS = STAGES[: [stage.name for stage in STAGES].index("forecasts") + 1]


def forecast(root, settings=None, **files):
    return planned(root, {"defaults": DEFAULTS, **(settings or {})}, stages=UP_TO_FORECASTS, **files)


def ahead(item, quantities, day=15):
    return "".join(f"{item},{2026 + m // 12}-{m % 12 + 1:02}-{day:02},{q}\n" for m, q in enumerate(quantities))


def means(db, item, periods=12):
    query = "select round(mean, 6) from plan.forecasts where item = ? order by period_start limit ?"
    return [mean for (mean,) in db.execute(query, [item, periods]).fetchall()]


def warned(db, code):
    return [item for (item,) in rows(db, f"select item from audit.problems where code = '{code}' order by item")]


def tagged(item, production, service):
    streams = {"production": production, "service": service}
    return "".join(monthly(item, used).replace("\n", f",{stream}\n") for stream, used in streams.items())


def test_service_comes_on_top_of_a_schedule_unless_a_mode_is_stated(tmp_path):
    items = {"ends": ",2027-01-01", "goes": ",", "stated": "replace,2027-01-01"}
    db = forecast(
        tmp_path,
        items="item,schedule_mode,end_date\n" + "".join(f"{item},{terms}\n" for item, terms in items.items()),
        demand="item,date,quantity,stream\n" + "".join(tagged(item, [10] * 24, [1, 3] * 12) for item in items),
        schedule=HEADER + "".join(ahead(item, [9, 9]) for item in items),
    )
    assert means(db, "ends", 4) == [11, 11, 2, 2]
    assert means(db, "goes", 4) == [11, 11, 12, 12]
    assert means(db, "stated", 4) == [9, 9, 0, 0]
    assert (
        rows(db, "select sd from plan.forecasts where item = 'goes' and firm > 0")
        == [pytest.approx((1.0215,), 1e-3)] * 2
    )
    assert warned(db, "plan_stops_early") == ["stated"]


def test_a_plan_that_stops_with_nothing_to_follow_is_a_warning(tmp_path):
    db = forecast(
        tmp_path,
        items="item,end_date,lead_time_days,annual_demand\nshort,2028-01-01,,\nnear,2026-05-01,,\n"
        "followed,2028-01-01,,120\nslow,,200,\nquick,,20,\nproject,,200,\n",
        forecast=HEADER + "".join(ahead(item, [31, 28, 31]) for item in ("short", "near", "followed", "slow", "quick")),
        schedule=HEADER + ahead("project", [5]),
    )
    assert warned(db, "plan_stops_early") == ["short", "slow"]
    assert "640 more units, worth 6,400" in rows(db, "select message from audit.problems where item = 'short'")[0][0]


def test_a_parents_plan_replaces_only_what_that_parent_explains(tmp_path):
    db = forecast(
        tmp_path,
        items="item,end_date\nA,2026-04-01\nB,\nonly,\nshared,\nspare,\n",
        bom=BOM + "A,kit,2\nkit,only,1\nA,shared,1\nB,shared,3\nA,spare,1\n",
        demand=HEADER
        + "".join(monthly(i, [q] * 24) for i, q in {"A": 10, "B": 5, "only": 20, "shared": 25, "spare": 13}.items()),
        schedule=HEADER + ahead("A", [7, 7, 7]),
    )
    assert means(db, "only", 5) == [14, 14, 14, 0, 0]
    assert means(db, "shared", 5) == [22, 22, 22, 15, 15]
    assert means(db, "spare", 5) == [10, 10, 10, 3, 3]
    assert rows(db, "select item from clean.items where end_date is not null order by item") == [("A",), ("only",)]
    assert rows(db, "from audit.problems where severity = 'warning'") == []


def test_timing_and_noise_are_no_rest_but_steady_spares_are(tmp_path):
    draw = np.random.default_rng(4)
    built = draw.poisson(30, 25)
    used = {
        "ahead": built[1:],
        "batches": np.outer(built[:24].reshape(8, 3).sum(axis=1), [1, 0, 0]).ravel(),
        "noisy": draw.poisson(30, 24),
        "spares": built[1:] + draw.poisson(4, 24),
    }
    db = forecast(
        tmp_path,
        items="item,end_date\ntop,2027-01-01\n" + "".join(f"{item},\n" for item in used),
        bom=BOM + "".join(f"top,{item},1\n" for item in used),
        demand=HEADER + monthly("top", built[:24]) + "".join(monthly(*each) for each in used.items()),
    )
    assert rows(db, "select item, rest from clean.own_use join clean.items using (item) where end_date is null") == [
        ("spares", pytest.approx(4, abs=1))
    ]


def test_a_parent_without_history(tmp_path):
    history = {"bolt": 1000, "pin": 4, "same": 10, "more": 100, "orphan": 10}
    db = forecast(
        tmp_path,
        items="item,end_date\nfirm,2026-03-01\ngone,2025-06-01\n" + "".join(f"{item},\n" for item in history),
        bom=BOM + "hoped,bolt,1\nhoped,pin,1\nfirm,same,1\nfirm,more,1\ngone,orphan,1\n",
        demand=HEADER + "".join(monthly(item, [quantity] * 24) for item, quantity in history.items()),
        forecast=HEADER + ahead("hoped", [5, 5]),
        schedule=HEADER + ahead("firm", [9, 9]),
    )
    assert {item: means(db, item, 3) for item in history} == {
        "bolt": [1000, 1000, 1000],
        "pin": [5, 5, 4],
        "same": [9, 9, 0],
        "more": [9, 9, 100],
        "orphan": [10, 10, 10],
    }
    assert (warned(db, "thin_schedule"), warned(db, "outlives_parents")) == (["more"], ["orphan"])


def test_a_bill_never_lowers_demand_by_more_than_parents_explain_without_a_warning(tmp_path):
    draw, explained = np.random.default_rng(1), {}
    files = {"items": "item,end_date,on_hand\n", "demand": HEADER, "schedule": HEADER, "forecast": HEADER}
    bom = BOM
    for family in range(80):
        used, explained[f"C{family}"] = draw.poisson(draw.choice([0, 3, 40, 900]), 24), 0
        for name in (f"P{family}-{n}" for n in range(draw.integers(1, 4))):
            rate, each, has_history = draw.choice([2, 30]), draw.integers(1, 4), draw.random() < 0.6
            built, plan = draw.poisson(rate, 24), draw.choice(["schedule", "forecast", "none"])
            files["items"] += f"{name},{draw.choice(['', '2026-07-01'])},{draw.choice([0, 50])}\n"
            bom += (
                f"{name},C{family},{each}\n" if draw.random() < 0.7 else f"{name},{name}k,{each}\n{name}k,C{family},1\n"
            )
            used = used + each * built
            if has_history:
                files["demand"] += monthly(name, built)
            if plan != "none":
                files[plan] += ahead(name, [rate] * 6)
            # A schedule from a parent without history may replace twice what it needs.
            blind = {"schedule": 2 * rate, "forecast": rate, "none": 0}[plan]
            explained[f"C{family}"] += each * (built.mean() if has_history else blind)
        files["items"] += f"C{family},,\n"
        files["demand"] += monthly(f"C{family}", used)
    before, after = forecast(tmp_path / "a", **files), forecast(tmp_path / "b", bom=bom, **files)
    doubted = {item for (item,) in rows(after, "select item from audit.problems where severity = 'warning'")}
    lowered = {item: max(np.subtract(means(before, item), means(after, item))) for item in explained.keys() - doubted}
    assert sum(drop > 1 for drop in lowered.values()) > 10
    noise = {item: 0.1 * means(before, item)[0] for item in lowered}
    assert [item for item, drop in lowered.items() if drop > explained[item] + noise[item]] == []


def test_losses_and_their_variance_explode_as_in_a_simulated_factory(tmp_path):
    rates = {"top": 0.15, "sub": 0.1, "part": 0.2}
    db = planned(
        tmp_path,
        {"defaults": DEFAULTS | {"end_date": "2026-12-20"}},
        items="item,on_hand,lead_time_days\ntop,30,10\nsub,50,20\npart,0,\nbolt,0,\n",
        bom="parent,item,quantity,scrap_rate\ntop,sub,2,\nsub,part,2,50%\ntop,bolt,3,\ntop,kit,1,\nkit,bolt,2,\n",
        demand=HEADER + monthly("top", [85] * 12) + monthly("sub", [180] * 12) + monthly("part", [480] * 12),
        losses=HEADER + monthly("top", [15] * 12) + monthly("sub", [20] * 12) + monthly("part", [120] * 12),
        schedule=HEADER + ahead("top", [85] * 12),
    )
    draw = np.random.default_rng(1)

    def attempts(item, good):
        return good + draw.negative_binomial(good, 1 - rates[item])

    tops = attempts("top", np.full(200_000, 85 * 12)) - 30
    subs = attempts("sub", 2 * tops)
    taken = {"sub": subs, "part": attempts("part", 3 * (subs - 50)), "bolt": 5 * tops}
    found = rows(db, "select item, demand_mean, demand_sd from plan.end_of_run where item <> 'top'")
    assert {item: (mean, sd) for item, mean, sd in found} == {
        item: (pytest.approx(units.mean(), rel=1e-3), pytest.approx(units.std(), rel=0.02))
        for item, units in taken.items()
    }


@pytest.mark.parametrize(
    ("period", "as_of"), [("month", "2026-01-21"), ("week", "2026-01-01"), ("quarter", "2026-01-21")]
)
def test_a_parents_forecast_from_history_reaches_parts_without_their_own(tmp_path, period, as_of):
    weeks = (np.datetime64("2024-01-01") + 7 * np.arange(104)).tolist()
    db = planned(
        tmp_path,
        {"as_of": as_of, "period": period, "defaults": DEFAULTS},
        items="item,on_hand,lead_time_days,end_date,annual_demand,order_multiple\n"
        "top,40,30,2027-02-10,,\nstated,0,0,2027-02-10,365,\nnew,,,,,0.5\nother,,,,,\n",
        bom=BOM + "top,kit,2\nkit,new,1.5\nstated,other,2\n",
        demand=HEADER + "".join(f"top,{day},{8 + 4 * (n // 13 % 2)}\n" for n, day in enumerate(weeks)),
    )
    run = {item: figures for item, *figures in rows(db, "select item, demand_mean, demand_sd from plan.end_of_run")}
    assert run["new"] == pytest.approx([3 * (run["top"][0] - 40), 3 * run["top"][1]], rel=1e-3)
    assert run["other"][0] == pytest.approx(2 * run["stated"][0], rel=0.01)
    assert warned(db, "no_demand") == []


@pytest.mark.parametrize(("have_them", "needed"), [(True, 12), (False, 20)])
def test_open_work_orders_may_still_need_their_components(tmp_path, have_them, needed):
    db = forecast(
        tmp_path,
        {"work_orders_have_components": have_them},
        items="item,procurement,on_order\nmade,make,4\nbought,buy,4\na,,\nb,,\n",
        bom=BOM + "made,a,2\nbought,b,2\n",
        schedule=HEADER + ahead("made", [10]) + ahead("bought", [10]),
    )
    assert (sum(means(db, "a")), sum(means(db, "b"))) == (needed, 12)


def test_doubts_about_a_bill_are_warnings(tmp_path):
    used = {"top": [100] * 24, "retired": [5] * 24, "dropped": [5] * 24, "unbooked": [3] * 24}
    used["erratic"] = [0, 0, 0, 460] * 3 + [460, 0, 0, 0] * 3
    db = forecast(
        tmp_path,
        items="item,replaced_by\nretired,top\ntop,\ndropped,\nunbooked,\nerratic,\nabsurd,\n",
        bom=BOM + "retired,dropped,1\ntop,unbooked,1\ntop,erratic,0.9\ntop,kit,1000000\nkit,absurd,1000000\n",
        demand=HEADER + "".join(monthly(*each) for each in used.items()),
        forecast=HEADER + ahead("top", [0]),
    )
    assert rows(db, "select item, code from audit.problems order by item") == [
        ("absurd", "need_too_large"),
        ("dropped", "outlives_parents"),
        ("erratic", "rest_taken_as_noise"),
        ("unbooked", "bill_beyond_history"),
    ]


def test_a_part_is_not_cut_short_where_its_parents_end_may_slip(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": DEFAULTS},
        items="item,end_date,end_date_latest\ntop,2026-07-01,2027-07-01\nused,,\nnew,,\n",
        bom=BOM + "top,used,1\ntop,new,1\n",
        demand=HEADER + monthly("top", [9, 11] * 12) + monthly("used", [9, 11] * 12),
    )
    levels = [level for (level,) in rows(db, "select target_level from plan.end_of_run")]
    assert levels == [pytest.approx(levels[0])] * 3
    assert levels[0] > 120


def test_annual_demand_is_the_rate_at_todays_activity(tmp_path):
    db = forecast(
        tmp_path,
        items="item,family,annual_demand\nA,jet,120\nB,new,120\n",
        demand=HEADER + monthly("A", [99] * 12),
        programme="family,date,factor\njet,2025-01-01,8\njet,2026-01-01,4\njet,2026-02-01,1\n"
        "new,2026-01-01,0\nnew,2026-02-01,2\nnew,2026-03-01,4\n",
    )
    assert (means(db, "A", 3), means(db, "B", 3)) == ([10, 2.5, 2.5], [0, 10, 20])
    assert warned(db, "annual_demand_while_idle") == ["B"]


def test_a_successor_takes_over_on_its_start_date(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": DEFAULTS},
        items="item,replaced_by,replacement_factor,start_date,on_hand,min_stock\nv1,v2,2,,,\nv2,v3,,2026-03-01,,\n"
        "v3,,,2026-04-16,,5\nold,new,,,100,\nnew,,,2026-03-01,,\nseal,seal2,,,,\nseal2,,,2026-02-15,,\nbolt,,,,,\n",
        bom=BOM + "pump,seal,1\nold,bolt,1\nnew,bolt,2\n",
        demand=HEADER + monthly("v1", [10] * 12) + monthly("old", [10] * 12) + monthly("bolt", [10] * 12),
        schedule=HEADER + "pump,2026-01-01,28\npump,2026-02-01,28\npump,2026-03-01,28\n",
    )
    assert [means(db, item, 5) for item in ("v1", "v2", "v3")] == [
        [10, 10, 0, 0, 0],
        [0, 0, 20, 10, 0],
        [0, 0, 0, 10, 20],
    ]
    assert [means(db, item, 3) for item in ("seal", "seal2")] == [[28, 14, 0], [0, 14, 28]]
    assert rows(db, "select inherited from clean.items where item = 'new'") == [(80,)]
    assert means(db, "bolt", 11)[2:] == [0] * 8 + [20]
    assert rows(db, "select end_date from clean.items where item = 'v1'") == [(date(2026, 3, 1),)]
    assert rows(db, "select item from plan.orders where item like 'v_'") == [("v1",)]


def test_parts_of_an_assembly_with_service_are_not_planned_twice(tmp_path):
    db = forecast(
        tmp_path,
        items="item,end_date,schedule_mode\nends,2027-01-01,\nadds,,add\nplain,,add\na,,\nb,,\nc,,\n",
        bom=BOM + "ends,a,1\nadds,b,1\nplain,c,1\n",
        demand="item,date,quantity,stream\n" + "".join(tagged(item, [10] * 24, [2] * 24) for item in ("ends", "adds")),
        files={"demand_parts": HEADER + "".join(monthly(item, [12] * 24) for item in ("plain", "a", "b", "c"))},
        schedule=HEADER + "".join(ahead(item, [7] * 12) for item in ("ends", "adds", "plain")),
    )
    assert {item: means(db, item, 1) for item in "abc"} == {"a": [9], "b": [9], "c": [19]}


def test_a_discounted_spike_does_not_come_back_beside_a_plan(tmp_path):
    usual, spike = np.array([9, 11] * 12), 200 * (np.arange(24) == 15)
    used = {"top": usual, "part": usual + spike, "spares": usual + 3 + spike, "named": usual + spike}
    db = forecast(
        tmp_path,
        {"defaults": DEFAULTS | {"distribution": "auto"}},
        items="item,distribution\ntop,\npart,\nspares,\nnamed,normal\nserved,\n",
        bom=BOM + "top,part,1\ntop,spares,1\ntop,named,1\n",
        demand=HEADER + "".join(monthly(*each) for each in used.items()),
        files={"demand_tagged": "item,date,quantity,stream\n" + tagged("served", usual, 2 + spike)},
        schedule=HEADER + ahead("top", [10] * 12) + ahead("served", [10] * 12),
    )
    first = "select item, mean, sd from plan.forecasts where period_start = '2026-01-01' and item <> 'top'"
    found = {item: (round(mean), sd < 2) for item, mean, sd in rows(db, first)}
    assert found == {"part": (10, True), "spares": (13, True), "served": (12, True), "named": (18, False)}


def test_what_an_old_assembly_leaves_its_successor_needs_no_parts(tmp_path):
    db = forecast(
        tmp_path,
        items="item,replaced_by,start_date,on_hand\nold,new,,45\nnew,,2026-03-01,\na,,,\n"
        "firm,firm2,,45\nfirm2,,2026-03-01,\nb,,,\n",
        bom=BOM + "new,a,1\nfirm2,b,1\ntop,firm,1\n",
        demand=HEADER + monthly("old", [10] * 12),
        schedule=HEADER + ahead("top", [10] * 6),
    )
    assert [means(db, item, 6) for item in "ab"] == [[0, 0, 0, 0, 5, 10]] * 2


def test_doubt_about_an_assemblys_need_marks_the_orders_of_its_parts(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": DEFAULTS},
        items="item,blocked\nreworked,\nblocked,yes\nsound,\na,\nb,\nc,\n",
        bom=BOM + "reworked,a,1\nblocked,b,1\nsound,c,1\n",
        demand=HEADER + "".join(monthly(item, [9, 11] * 6) for item in ("reworked", "blocked", "sound")),
        losses="item,date,quantity,kind\n" + monthly("reworked", [3] * 12).replace("\n", ",rework\n"),
    )
    marked = dict(rows(db, "select item, needs_review from plan.orders where len(item) = 1"))
    assert marked == {"a": True, "b": True, "c": False}


@pytest.mark.parametrize("distribution", ["auto", "normal"])
def test_a_parent_that_ended_months_ago_takes_none_of_anothers_use_with_it(tmp_path, distribution):
    goes_on, ended = np.array([9, 11] * 12), np.array([90, 110] * 9 + [0] * 6)
    used = {"goes": goes_on, "ended": ended, "direct": goes_on + ended, "below": 2 * (goes_on + ended)}
    db = forecast(
        tmp_path,
        {"defaults": DEFAULTS | {"distribution": distribution}},
        items="item,end_date\ngoes,\nended,2025-07-01\ndirect,\nbelow,\n",
        bom=BOM + "goes,direct,1\nended,direct,1\ngoes,kit,1\nended,kit,1\nkit,below,2\n",
        demand=HEADER + "".join(monthly(*each) for each in used.items()),
    )
    assert 8 < np.mean(means(db, "direct")) < 15
    assert 16 < np.mean(means(db, "below")) < 30


def test_a_rest_that_has_changed_is_a_warning(tmp_path):
    built, draw = np.array([9, 11] * 12), np.random.default_rng(2)
    rests = {"gone": [20] * 6 + [0] * 18, "new": [0] * 16 + [8] * 8, "steady": draw.poisson(4, 24)}
    db = forecast(
        tmp_path,
        items="item\ntop\ngone\nnew\nsteady\n",
        bom=BOM + "".join(f"top,{item},1\n" for item in rests),
        demand=HEADER + monthly("top", built) + "".join(monthly(item, built + rest) for item, rest in rests.items()),
        schedule=HEADER + ahead("top", [10] * 12),
    )
    assert warned(db, "own_use_has_changed") == ["gone", "new"]


def test_parts_of_a_last_buy_that_an_override_cuts_get_a_warning(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": DEFAULTS},
        items="item,annual_demand,end_date,last_order_date\ncut,120,2030-01-01,2026-01-10\nheld,120,,\na,,,\nb,,,\n",
        bom=BOM + "cut,a,1\nheld,b,1\n",
        overrides="item,field,value,date\ncut,order_quantity,5,2025-12-30\nheld,order_quantity,5,2025-12-30\n",
    )
    assert warned(db, "parent_overridden") == ["a"]


def test_a_last_buy_on_a_bills_scrap_rate_is_told_the_margin_that_chance_would_need(tmp_path):
    db = planned(
        tmp_path,
        {"defaults": DEFAULTS},
        items="item,end_date,last_order_date,moq\nBOX,2026-07-01,,\n"
        + "".join(f"{item},,2026-01-10,{moq}\n" for item, moq in (("GEAR", ""), ("SOUND", ""), ("AMPLE", 800))),
        schedule=HEADER + ahead("BOX", [35] * 6),
        bom="parent,item,quantity,scrap_rate\nBOX,GEAR,3,0.08\nBOX,SOUND,3,\nBOX,AMPLE,3,0.08\n",
    )
    [(item, message)] = rows(db, "select item, message from audit.problems where code = 'no_margin_for_scrap'")
    used = 630 + np.random.default_rng(0).negative_binomial(630, 1 / 1.08, 100_000)
    assert item == "GEAR" and "The last buy of 681 takes the scrap_rate of 8% to be exact" in message
    assert int(message.partition("about ")[2].split()[0]) == pytest.approx(np.quantile(used, 0.95) - 681, abs=1)
