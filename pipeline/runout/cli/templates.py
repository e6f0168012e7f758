"""An example of each kind of input file. Together they are a small workspace that plans."""

import csv
import io
from datetime import date

from runout.inputs import KINDS

Row = dict[str, object]

_BEARING, _BOARD, _SEAL, _PUMP = "BRG-6204", "PCB-110", "SEAL-32", "PUMP-7"
_MONTHLY_USE = {
    _BEARING: (42, 38, 45, 51, 36, 44, 40, 47, 39, 43, 48, 41),
    _BOARD: (31, 29, 30, 26, 27, 24, 25, 22, 23, 20, 21, 19),
    _SEAL: (0, 6, 0, 0, 12, 0, 4, 0, 0, 9, 0, 5),
}


def templates(today: date) -> dict[str, str]:
    """CSV text by kind, with every column that the kind can have, and dates around `today`."""
    examples = _examples(today)
    files = {}
    for name, kind in KINDS.items():
        text = io.StringIO()
        writer = csv.DictWriter(text, [column.name for column in kind.columns], lineterminator="\n")
        writer.writeheader()
        writer.writerows(examples.get(name, []))
        files[name] = text.getvalue()
    return files


def _examples(today: date) -> dict[str, list[Row]]:
    def month(ahead: int, day: int = 1) -> date:
        year, month_of_year = divmod(12 * today.year + today.month - 1 + ahead, 12)
        return date(year, month_of_year + 1, day)

    def dated(item: str, day: date, quantity: int, **more: object) -> Row:
        return {"item": item, "date": day, "quantity": quantity, **more}

    def part(item: str, description: str, unit_cost: float, lead_time_days: int, **more: object) -> Row:
        return {
            "item": item,
            "description": description,
            "unit_cost": unit_cost,
            "lead_time_days": lead_time_days,
            **more,
        }

    return {
        "items": [
            part(_BEARING, "Ball bearing", 4.2, 30, supplier="Nordlager", family="Bearings", order_multiple=10),
            part(
                _BOARD, "Controller board", 86, 90, end_date=month(12), last_order_date=month(0, 28), shortage_cost=400
            ),
            part(_SEAL, "Shaft seal", 12.5, 45, supplier="Nordlager", moq=20),
        ],
        "demand": [
            dated(item, month(ago - 12, 15), quantity)
            for item, quantities in _MONTHLY_USE.items()
            for ago, quantity in enumerate(quantities)
            if quantity
        ],
        "losses": [dated(_BOARD, month(-4, 9), 2, kind="scrap"), dated(_BEARING, month(-2, 20), 3, kind="loss")],
        "movements": [
            dated(_SEAL, month(-2, 6), -2, movement_type=261, document=4900001),
            dated(_SEAL, month(-2, 7), -1, movement_type=551, document=4900002),
        ],
        "schedule": [dated(_PUMP, month(ahead, 10), 4) for ahead in (1, 2, 3)],
        "forecast": [dated(_BEARING, month(ahead), 50, sd=8) for ahead in range(13)],
        "stock": [
            {"item": item, "quantity": quantity} for item, quantity in ((_BEARING, 35), (_BOARD, 40), (_SEAL, 6))
        ],
        "purchases": [
            {
                "item": _BOARD,
                "quantity": 30,
                "order_id": "4500017-10",
                "order_date": month(-2, 5),
                "due_date": month(1, 5),
            }
        ],
        "bom": [{"parent": _PUMP, "item": _SEAL, "quantity": 2}],
        "overrides": [
            {"item": _BEARING, "field": "service_level", "value": 0.99, "reason": "Stops the line", "expires": month(6)}
        ],
        "programme": [
            {"family": "Bearings", "date": month(-12), "factor": 1},
            {"family": "Bearings", "date": month(6), "factor": 1.2},
        ],
        "stockouts": [{"item": _SEAL, "from": month(-5), "to": month(-5, 25)}],
        "corrections": [dated(_SEAL, month(-8), 6, reason="Half of the 12 went to a trade fair")],
        "price_breaks": [{"item": _BOARD, "min_quantity": 500, "unit_cost": 79}],
        "suppliers": [
            {"supplier": "Nordlager", "min_order_value": 250, "closed_from": month(7), "closed_to": month(7, 21)}
        ],
    }
