"""A small factory with every kind of input and every method, for tests that need one of everything."""

import numpy as np

from support import monthly

_ITEMS = """item,site,family,supplier,unit_cost,lead_time_days,end_date,shortage_cost,method,supplied_by,\
replaced_by,moq,procurement
PUMP,N,pumps,,900,10,2027-01-01,,,,,,make
CASE,N,pumps,Foundry,120,45,,,,,,10,
BOLT,N,fixings,Steel,0.4,14,,,,,,,
OLD,N,seals,Rubber,8,30,,,,,SEAL,,
SEAL,N,seals,Rubber,9,30,,,,,,,
BOARD,N,boards,Chips,86,90,2026-04-15,400,,,,,
RELAY,N,boards,Chips,20,30,2027-06-01,90,,,,,
GAUGE,N,boards,Chips,31,30,,,reorder_quantity,,,,
VALVE,N,fixings,Steel,55,60,,,uicp,,,,
BELT,N,seals,Rubber,14,20,,,min_max,,,,
HOSE,N,seals,Rubber,6,30,,,,,,,
HOSE,S,seals,,6,5,,,,N,,,
FREE,N,fixings,Steel,,30,,,,,,,
"""
USED = ("BOLT", "OLD", "BOARD", "RELAY", "GAUGE", "VALVE", "BELT")


def files(seed=0):
    """As of 2026-01-01."""
    random = np.random.default_rng(seed)
    history = [monthly(f"{item},N", random.poisson(random.uniform(5, 40), 24)) for item in USED]
    receipts = "".join(f"BELT,N,30,2025-0{m}-01,2025-0{m}-21,2025-0{m + m % 2}-25,30\n" for m in range(1, 7))
    return {
        "items.csv": _ITEMS,
        "demand.csv": "item,site,date,quantity\n" + "".join(history) + monthly("HOSE,S", random.poisson(12, 24)),
        "losses.csv": "item,site,date,quantity\n" + monthly("BOLT,N", [1, 0, 2] * 8),
        "movements.csv": "item,site,date,quantity,movement_type\nBELT,N,2025-11-03,-4,261\nBELT,N,2025-11-20,1,262\n",
        "stock.csv": "item,site,quantity\nBOLT,N,40\nOLD,N,12\nBOARD,N,15\nHOSE,N,9\nHOSE,S,3\nPUMP,N,1\n",
        "purchases.csv": "item,site,quantity,order_date,due_date,receipt_date,received_quantity\n"
        f"RELAY,N,20,2025-11-20,2026-01-20,,0\n{receipts}",
        "schedule.csv": "item,site,date,quantity\nPUMP,N,2026-02-10,6\nPUMP,N,2026-03-10,8\nBOARD,N,2026-02-03,70\n",
        "forecast.csv": "item,site,date,quantity\n" + "".join(f"GAUGE,N,2026-{m:02}-01,25\n" for m in range(1, 13)),
        "bom.csv": "parent,item,quantity\nPUMP,CASE,1\nPUMP,OLD,2\nCASE,BOLT,8\n",
        "overrides.csv": "item,site,field,value,date\nVALVE,N,moq,12,2025-12-01\n",
        "programme.csv": "family,date,factor\nfixings,2024-01-01,1\nfixings,2026-06-01,1.5\n",
        "price_breaks.csv": "item,min_quantity,unit_cost\nBOARD,400,80\n",
        "suppliers.csv": "supplier,min_order_value,closed_from,closed_to\nFoundry,,2026-08-01,2026-08-21\n",
        "corrections.csv": "item,site,date,quantity\nRELAY,N,2025-05-01,9\n",
        "stockouts.csv": "item,site,from,to\nRELAY,N,2025-03-01,2025-03-28\n",
    }
