"""A small plant for the live desk's tests."""

from support import monthly

HOSTILE = "<img src=x onerror=alert(1)> & '; --"
SETTINGS = """
currency = "EUR"
[defaults]
unit_cost = 10
lead_time_months = 2
on_hand = 0
distribution = "normal"
"""
_STEADY = [8, 12, 9, 11] * 6
FILES = {
    "items": f"""item,description,supplier,unit_cost,moq,order_multiple,end_date,last_order_date,shortage_cost
casing,Pump casing,Abe,500,,,2027-01-01,2026-01-20,2000
shaft,Drive shaft,Abe,80,,,,,
seal,Lip seal,Abe,20,10,5,,,
washer,Washer,Abe,2,,,,,
spiky,Filter,Zed,30,,,,,
{HOSTILE},{HOSTILE},{HOSTILE},,,,,,
""",
    "demand": "item,date,quantity\n"
    + "".join(monthly(name, _STEADY) for name in ("casing", "shaft", "seal", "washer", HOSTILE))
    + monthly("spiky", [*_STEADY[:-2], 900, 11]),
    "suppliers": "supplier,min_order_value\nAbe,5000\nZed,\n",
    "price_breaks": "item,min_quantity,unit_cost\nshaft,500,70\n",
    "purchases": "item,quantity,due_date,order_id\nwasher,5,2023-01-01,OLD-1\n",
}
