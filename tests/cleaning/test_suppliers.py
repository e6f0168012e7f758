from datetime import date

ITEMS = "item,supplier\nA,Acme\nB,Bolt\nC,Total\nD,Dollar\nE,Euro Parts\n"


def test_terms_become_one_minimum_a_supplier_and_unbroken_closures(cleaned):
    result = cleaned(
        {"currency": "EUR", "currency_rates": {"USD": 0.5}},
        items=ITEMS,
        suppliers="""
            Vendor,Minimum Order Value,currency,closed_from,Closed until
            Acme,500,,2026-03-01,2026-03-31
            Acme,500,,2026-03-05,2026-03-10
            Acme,,,2026-04-01,2026-04-02
            Acme,,,2026-04-04,2026-04-04
            Bolt,100,,,
            Bolt,300,,,
            Bolt,,,2026-05-01,
            Bolt,,,2026-05-09,2026-05-02
            Dollar,USD 800,,,
            Euro Parts,800,CHF,,
            EURO-PARTS,5,,,
            Nobody,5,,,
            Total,70,,,
        """,
    )
    minimums = dict(result.rows("select supplier, min_order_value from clean.suppliers where supplier < 'EU'"))
    assert minimums == {"Acme": 500, "Bolt": 300, "Dollar": 400}
    assert result.rows("select min_order_value from clean.suppliers where supplier = 'Total'") == [(70,)]
    assert result.rows("select closed_from, closed_to, line from clean.closures") == [
        (date(2026, 3, 1), date(2026, 4, 2), 2),
        (date(2026, 4, 4), date(2026, 4, 4), 5),
    ]
    assert result.rows("select line, code from audit.problems where file = 'suppliers.csv' order by line") == [
        (7, "contradictory_minimum"),
        (8, "bad_row"),
        (9, "bad_row"),
        (11, "no_currency_rate"),
        (12, "unknown_supplier"),
        (13, "unknown_supplier"),
    ]


def test_the_newest_dated_file_counts_beside_undated_ones_and_a_list_of_addresses_is_left_alone(cleaned):
    files = {
        "suppliers 2025-01-01": "supplier,min_order_value\nAcme,100\nBolt,100\n",
        "suppliers 2025-12-01": "supplier,min_order_value\nAcme,200\n",
        "holidays": "supplier,closed_from,closed_to\nAcme,2026-03-01,2026-03-31\n",
        "suppliers list": "Name,Street\nAcme,High Street\n",
    }
    result = cleaned(None, files, items=ITEMS)
    assert result.rows("select supplier, min_order_value from clean.suppliers") == [("Acme", 200)]
    assert result.rows("select supplier from clean.closures") == [("Acme",)]
    assert "holds no terms" in result.problems("unknown_file")["message"].item()
