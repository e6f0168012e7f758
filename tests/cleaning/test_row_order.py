import random
from datetime import date, timedelta

from runout.stages.order_of_work import CLEAN


def random_files(draw):
    items = [f"P{n}" for n in range(25)]

    def day(first, last):
        return date(2026, 1, 1) + timedelta(draw.randint(first, last))

    def units():
        return round(draw.uniform(0, 30), 3)

    def rows(count, cells):
        return [",".join(map(str, (draw.choice(items), *cells()))) for _ in range(count)]

    def successor(n):
        return items[n + 1] if n % 5 in (0, 1) else ""

    return {
        "items": [
            "item,replaced_by,replacement_factor",
            *(f"{item},{successor(n)},1.1" for n, item in enumerate(items)),
        ],
        "demand": [
            "item,date,quantity,document",
            *rows(600, lambda: (day(-400, 5), round(units() - 5, 3), f"D{draw.randrange(9)}")),
        ],
        "losses": ["item,date,quantity", *rows(100, lambda: (day(-400, 5), units()))],
        "stock 2025-12-20": ["item,quantity", *rows(60, lambda: (units(),))],
        "schedule": ["item,date,quantity", *rows(30, lambda: (day(-20, 90), units()))],
        "forecast": ["item,date,quantity,sd", *rows(150, lambda: (day(-20, 300), units(), units()))],
        "purchases": [
            "item,quantity,order_date,due_date,receipt_date",
            *rows(200, lambda: (units(), day(-90, -60), day(-50, -20), day(-50, 10))),
        ],
        "price_breaks": ["item,min_quantity,unit_cost", *(f"P{n},{50 * k},{9 - k}" for n in (2, 7) for k in (1, 2, 3))],
        "suppliers": [
            "supplier,min_order_value,closed_from,closed_to",
            *(f"S{n % 3},{units()},{day(9 * n, 9 * n + 9)},{day(9 * n + 9, 9 * n + 40)}" for n in range(12)),
        ],
        "corrections": [
            "item,date,document,quantity",
            *rows(40, lambda: (day(-300, 5), "", units())),
            *rows(40, lambda: ("", f"D{draw.randrange(9)}", units())),
        ],
        "bom": ["item,parent,quantity", *(f"P{n},P{draw.randrange(n)},0.3" for n in range(8, 25) for _ in range(2))],
    }


def test_the_order_of_rows_changes_no_number(cleaned):
    draw = random.Random(3)
    files = random_files(draw)

    def tables():
        shuffled = {name: "\n".join([header, *draw.sample(rows, len(rows))]) for name, (header, *rows) in files.items()}
        result = cleaned({"as_of": "2026-01-09"}, shuffled)
        query = "select columns(lambda name: name <> 'line') from {} order by all".format
        return {table.name: result.rows(query(table.name)) for table in CLEAN.writes if table.is_published}

    first = tables()
    assert [name for name, rows in first.items() if not rows] == ["clean.programme", "clean.overrides"]
    assert tables() == first
