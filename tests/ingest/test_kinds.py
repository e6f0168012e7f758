"""What a file holds, from its name and its headers."""

import pytest

from reading_support import column, problems, read, refusal, xlsx

DATED = "item,date,quantity\nA,2025-01-01,1"
LEDGER = "item,date,quantity,movement_type\nA,2025-01-01,1,261"
COUNTED = "item,quantity\nA,1"


def kinds(db):
    return [
        kind for (kind,) in db.execute("select kind from raw.files where file <> 'items.csv' order by 1").fetchall()
    ]


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("stock_movements", LEDGER, "movements"),
        ("Stock Ledger", LEDGER, "movements"),
        ("stock", "Material,Plant,MvT,Posting Date,Quantity\nA,1,261,2025-01-01,1", "movements"),
        ("stock_items", "item,description,price,On hand\nA,x,1,1", "stock"),
        ("stock of items", COUNTED, "stock"),
        ("stockholm demand", DATED, "demand"),
        ("demand_forecast", DATED, "forecast"),
        ("demand_forecast", "item,date,demand\nA,2025-01-01,1", "forecast"),
        ("demand_forecast", "item,date,demand,forecast\nA,2025-01-01,1,2", "demand"),
        ("forecast_demand", DATED, "forecast"),
        ("demand for forecast", DATED, "demand"),
        ("demand excl losses", DATED, "demand"),
        ("purchases_schedule", "item,quantity,Due Date\nA,1,2026-03-01", "purchases"),
        ("Item Sales", DATED, "demand"),
        ("x", LEDGER, "movements"),
        ("x", "parent,item,quantity\nT,A,1", "bom"),
        ("x", "SKU,Qty on hand\nA,1", "stock"),
        ("x", "SKU,Name,Cost,Qty on hand\nA,x,2,1", "items"),
        ("Inventory", "SKU,Name,Cost,Qty on hand\nA,x,2,1", "stock"),
        ("Inventory", COUNTED, "stock"),
        ("x", "PO Number,Part No,Qty,Due Date\n1,A,1,2026-03-01", "purchases"),
        ("x", "InvoiceNo,StockCode,Quantity,InvoiceDate,UnitPrice,CustomerID\n1,A,6,2025-01-01,2.55,7", "demand"),
        ("x", "Product_Code,Warehouse,Date,Order_Demand\nA,W,2025/1/27,(100)", "demand"),
        ("Sales forecast", "item,date,Sales Qty,quantity\nA,2025-01-01,1,1", "forecast"),
        ("2025 sales transactions", DATED, "demand"),
        ("open sales orders", DATED, "schedule"),
        ("stock_movements", "date,item,type,quantity\n2025-01-01,A,In,9\n2025-01-02,A,Out,1", "movements"),
        ("x", "date,item,type,Qty sold\n2025-01-01,A,sale,9\n2025-01-02,A,return,1", "demand"),
        ("open_purchase_orders", "SKU,UnitsOnOrder\nA,6", "purchases"),
        ("x", "ParentPartNo,ChildPartNo,QtyPer\nT,A,1", "bom"),
        ("x", "product_id,component_id,quantity\nT,A,1", "bom"),
        ("x", "product_id,material_id,quantity_required_per_unit\nT,A,1", "bom"),
        ("Inventory", "Product Code,Part,Quantity\nA,Lid,1", "stock"),
        ("x", "Product,Material,Required Qty,Need Date\nT,A,1,2026-03-01", "schedule"),
    ],
)
def test_the_kind_of_a_file(tmp_path, name, text, kind):
    assert kinds(read(tmp_path, {name: text})) == [kind]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("x", DATED, "it could hold demand, losses, schedule or forecast"),
        ("Inventory transactions", DATED, "it could hold demand"),
        ("suppliers", "Vendor,Town\nV,Ulm", "it holds no terms"),
        ("Bill", "Bill Date,Vendor,PO Number,Item Name,Quantity\n2025-01-01,V,1,A,1", "neither"),
        ("Quotes", "item,date,quantity,customer\nA,2025-01-01,1,C", "neither"),
        ("bill_of_materials", "product,material,per ton\nT,A,1", "its name suggests bom"),
        ("MARDH", "MATNR,WERKS,LFGJA,LFMON,LABST\nA,1,2025,01,5", "says that it is old"),
        ("logo.png", bytes(range(256)) * 40, "binary"),
    ],
)
def test_a_file_in_doubt_is_left_out_and_said(tmp_path, name, text, words):
    db = read(tmp_path, {name: text})
    ((code, message),) = problems(db, "code, message")
    assert kinds(db) == [] and code == "unknown_file" and words in message, message


@pytest.mark.parametrize(
    "text",
    [
        COUNTED,
        "item,quantity,supplier\nA,1,V",
        "DATE;COMMANDE;ARTICLE;QTE\n14/04/2016;45;A;400",
        "Date,SKU,Inventory Level,Units Sold\n2025-01-01,A,9,1",
    ],
)
def test_a_doubt_that_could_be_supply_stops(tmp_path, text):
    message = refusal(tmp_path, {"x": text})
    assert message.startswith("x.csv, line 1: it could hold") and "kind =" in message


def test_a_list_named_like_stock_stops_for_its_quantity(tmp_path):
    assert "stock needs a column for quantity" in refusal(tmp_path, {"Estoque": "Produto;Qtd.disponível UMB\nA;3"})
    assert kinds(read(tmp_path / "other", {"inventory rules": "item,min,max\nA,1,2"})) == []


def test_a_total_above_the_rows_does_not_make_names_the_item(tmp_path):
    text = "Código Produto;Produto;Quantidade em Estoque\n;TOTAL: 2 linhas;8\n71;Bata azul;5\n72;Bata preta;3"
    assert column(read(tmp_path, {"estoque": text}), "typed.stock", "item") == ["71", "72"]


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("MATNR,WERKS,LFMON,LABST\nA,1,01,5\nA,1,02,6", "LFMON"),
        ("EBELN,MATNR,MENGE,WEMNG,KNTTP\n1,A,5,0,K", "KNTTP"),
    ],
)
def test_stock_of_several_months_and_purchases_for_others_are_in_doubt(tmp_path, text, header):
    assert column(read(tmp_path, {"export": text}), "raw.unread", "(item, header)") == [("A", header)]


@pytest.mark.parametrize(
    ("name", "codes"), [("purchase_order_lines", [("no_receipts_given",)]), ("open po lines", []), ("purchases", [])]
)
def test_order_lines_without_date_status_or_receipts_may_be_the_whole_past(tmp_path, name, codes):
    assert problems(read(tmp_path, {name: "po_id,item_id,qty\n1,A,5"}), "code") == codes


def test_stock_movements_without_their_types_are_no_stock(tmp_path):
    assert "movement_type" in refusal(tmp_path, {"stock_movements": DATED})


def test_each_sheet_of_a_workbook_is_told_by_itself(tmp_path):
    book = xlsx(
        One=[["Material", "Plant", "Unrestricted"], ["A", "1", 4]],
        Two=[line.split(",") for line in LEDGER.splitlines()],
        Notes=[["a"], ["b"]],
    )
    db = read(tmp_path, {"EXPORT.XLSX": book})
    assert kinds(db) == ["movements", "stock"]
    assert problems(db, "code") == [("sheet_not_read",)]


@pytest.mark.parametrize("rows", [1, 3])
@pytest.mark.parametrize("row", ["X-{},Item,5,Units", "X-{},product,,"])
def test_a_data_row_is_never_the_header(tmp_path, row, rows):
    text = "\n".join(["Ref,Sort,Have,Per", *map(row.format, range(rows))])
    assert "items.csv, line 1: items needs a column for item" in refusal(tmp_path, {"items": text})


@pytest.mark.parametrize("header", ["Produto;Código", "Artikel;Code", "Item;Item Code", "Product;Codice articolo"])
def test_a_code_beside_a_name_is_the_item(tmp_path, header):
    db = read(tmp_path, {"stock": f"{header};Qtd.\nHex bolt;A-1;4\nNut;A-2;5"})
    assert column(db, "typed.stock", "item") == ["A-1", "A-2"]


def test_a_name_is_the_item_only_with_a_warning(tmp_path):
    db = read(tmp_path, {"stock": "Particulars,Quantity\nHex bolt,4"})
    assert column(db, "typed.stock", "item") == ["Hex bolt"]
    assert problems(db, "code") == [("column_chosen",)]
