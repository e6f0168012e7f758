"""An ERP's export is known by its header, whatever the file is called."""

import random
import textwrap

import pytest

from erp_exports import EXPORTS, HELD, NEED
from reading_support import column, declared, problems, read, refusal
from runout.ingest.layouts import built_in
from runout.inputs import columns_of

KIND_OF = {layout.name: layout.kind for layout in built_in()}


def exported(db, kind, columns):
    return db.execute(f"select {columns} from typed.{kind} where file = 'export.csv' order by line").fetchall()


def test_odoos_own_ids_are_no_part_numbers_and_an_order_may_have_only_a_creation_date(tmp_path):
    lines = ",".join(f"Order Lines/{each}" for each in ("Product/ID", "Product", "Quantity", "Delivered Quantity"))
    text = f"Status,Creation Date,{lines}\nSales Order,2025-12-01 10:00:00,__export__.product_7,[A] Lid,5,1"
    assert exported(read(tmp_path, {"export": text}), "schedule", NEED) == [("A", "2025-12-01", 4, True)]


def layout_used(db):
    return db.execute("select layout from raw.files where file = 'export.csv'").fetchone()[0]


@pytest.mark.parametrize("name", KIND_OF)
def test_each_layout_reads_its_export_in_any_order_of_columns(tmp_path, name):
    text, columns, expected = EXPORTS[name]
    rows = [line.split(",") for line in textwrap.dedent(text).strip().splitlines()]
    order = random.Random(name).sample(range(len(rows[0])), len(rows[0]))
    db = read(tmp_path, {"export": "\n".join(",".join(row[at] for at in order) for row in rows)})
    assert layout_used(db) == name
    assert exported(db, KIND_OF[name], columns) == expected
    assert problems(db, "message") == []


@pytest.mark.parametrize(
    "header",
    [
        "Material;Werk;Lagerort;Frei verwendbar;In Qualitätsprüfung;Gesperrt",
        "Article;Division;Magasin;A utilisation libre;En contrôle qualité;Bloqué",
        "Material;Centro;Almacén;Libre utilización;Inspecc.de calidad;Bloqueado",
        "Material;Centro;Depósito;Utilização livre;Controle qualidade;Bloqueado",
        "Materiale;Divisione;Magazzino;Utilizzo libero;In controllo qualità;Bloccato",
    ],
)
def test_sap_in_other_languages(tmp_path, header):
    db = read(tmp_path, {"export": f"{header}\nA;1000;01;1.200,5;4;7"})
    assert exported(db, "stock", HELD) == [("A", "1000", 1204.5)]
    assert problems(db) == []


@pytest.mark.parametrize(("header", "site"), [("Material,Material Type", ""), ("Article,Type d'article", "10")])
def test_a_division_is_a_plant_only_in_french(tmp_path, header, site):
    assert exported(read(tmp_path, {"export": f"{header},Division,PLIFZ\nA,ROH,10,5"}), "items", "site") == [(site,)]


def test_saps_dates_with_dots_are_day_first(tmp_path):
    db = read(tmp_path, {"export": "Material;Plant;MvT;Posting Date;Quantity\nA;1;261;03.04.2025;1"})
    assert exported(db, "movements", "date::text") == [("2025-04-03",)]


def test_an_orders_first_line_holds_across_batches(tmp_path):
    header = "Order Reference,Status,Order Lines/Product,Order Lines/Quantity,Order Lines/Received Qty"
    lines = ["P1,draft,A,1,0", *[",,A,1,0"] * 700_000, "P2,purchase,B,2,0", ",,B,3,0"]
    db = read(tmp_path, {"export": "\n".join([header, *lines]).encode()})
    assert exported(db, "purchases", "order_id, quantity") == [("P2", 2), ("P2", 3)]


def test_a_list_that_numbers_its_rows_is_not_business_centrals(tmp_path):
    db = read(tmp_path, {"items": "No.,Part No,Description,Unit Cost\n1,A,Lid,2"})
    assert column(db, "typed.items", "item") == ["A"]


def test_a_list_with_a_code_of_its_own_is_not_odoos(tmp_path):
    db = read(tmp_path, {"stock": "SKU,Product,Location,Quantity,Reserved Quantity\nA,Lid,North,2,0"})
    assert column(db, "typed.stock", "(item, site)") == [("A", "North")]


def test_a_column_added_under_runouts_name_wins_over_the_layout(tmp_path):
    db = read(tmp_path, {"items": "Material,Price Control,Standard Price,Moving Price,unit_cost\nA,S,1,2,3"})
    assert column(db, "typed.items", "unit_cost") == [3]


def test_settings_win_over_the_layout(tmp_path):
    files = {"export": EXPORTS["SAP stock"][0]}
    mended = declared("export.csv", where_not={"special stock": ["K", "W"]}, columns={"inspection_quantity": ""})
    assert exported(read(tmp_path, files, mended), "stock", "quantity") == [(10,), (70,)]
    assert layout_used(read(tmp_path, files, declared("export.csv", layout="none"))) is None
    assert "Did you mean SAP stock?" in refusal(tmp_path, files, declared("export.csv", layout="SAP stok"))
    assert "lacks headers" in refusal(tmp_path, files, declared("export.csv", layout="Odoo stock"))


def test_a_purchases_export_without_receipts_says_so(tmp_path):
    db = read(tmp_path, {"export": "Order Reference,Vendor,Order Lines/Product,Order Lines/Quantity\nP1,V,A,5"})
    assert problems(db, "code") == [("no_receipts_given",)]


OWN = """
[[layout]]
name = "Ours"
kind = "stock"
source = "Our report 7"
needs = ["Material", "Unrestricted"]
columns = { quantity = "Unrestricted" }
"""


def with_layout(root, text):
    (root / "layouts").mkdir()
    (root / "layouts/ours.toml").write_text(text)
    return root


def test_a_workspaces_own_layout_comes_first(tmp_path):
    assert layout_used(read(with_layout(tmp_path, OWN), {"export": EXPORTS["SAP stock"][0]})) == "Ours"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"stock"', '"stok"', "Did you mean stock?"),
        ("quantity =", "quantty =", "Did you mean quantity?"),
        ("needs =", "neds =", "needs"),
        ('["Material", "Unrestricted"]', "[]", "would fit any file"),
        ('"Material"', '"{part}"', "{part} is not under [spellings]"),
        ("[[layout]]", "[[layout]", "line 2"),
        (
            '[[layout]]\nname = "Ours"',
            '[spellings]\na = ["{a}"]\n[[layout]]\nname = "Ours"\nunless = ["{a}"]',
            "itself",
        ),
    ],
)
def test_a_faulty_layout_is_refused_by_name(tmp_path, old, new, words):
    message = refusal(with_layout(tmp_path, OWN.replace(old, new)), {})
    assert message.startswith("layouts/ours.toml") and words in message, message


def test_no_built_in_layout_fits_runouts_own_headers():
    """Reading relies on this, and does not load them for such a file."""
    for layout in built_in():
        own = list(columns_of(layout.kind))
        assert not all(layout.positions(headers, own) for headers in layout.needs), layout.name
