"""Exports under names that say nothing, as each system writes them. The rows are made up."""

# ruff: noqa: E501  (a header is as long as its system makes it)

ORDER = "item, quantity::double, received_quantity::double, status"
NEED = "item, date::text, quantity::double, is_open_order"
HELD = "item, site, quantity::double"
MOVE = "item, quantity::double, counts_as"
BILL = "parent, item, quantity::double"

# layout: the export, the typed columns to look at, and their rows
EXPORTS = {
    "SAP materials": (
        """
        MATNR,WERKS,BESKZ,PLIFZ,DZEIT,WEBAZ,BSTRF,VPRSV,VERPR,STPRS,PEINH,AUSDT,LVORM
        A,1,F,30,9,5,0.000,V,10.50,9.00,1,31.12.9999,
        B,1,X,20,9,0,6.000,S,7.00,1200.00,100,00.00.0000,
        C,1,E,99,40,0,0.000,V,3.00,0.00,1,,
        D,1,X,0,10,0,0.000,V,3.00,0.00,1,,
        E,1,F,1,0,0,0.000,V,3.00,0.00,1,,X
        """,
        "item, unit_cost, lead_time_days, procurement, order_multiple, end_date",
        [
            ("A", 10.5, 37, "buy", None, None),
            ("B", 12, 20, "buy", 6, None),
            ("C", 3, 56, "make", None, None),
            ("D", 3, 14, "make", None, None),
        ],
    ),
    "SAP stock": (
        """
        Material,Plant,SLoc,Special Stock,Material Type,Unrestricted,Value Unrestricted,In Quality Insp.,Blocked,Returns
        A,1,01,,ROH,10,5.50,500,7,2
        A,1,01,K,ROH,3,0,0,0,0
        A,1,01,E,ROH,70,0,0,0,0
        A,1,,W,ROH,25,0,0,0,0
        """,
        HELD,
        [("A", "1", 510), ("A", "1", 3)],
    ),
    "SAP movements": (
        "Material,Item,Plant,Movement Type,Entry Date,Qty in unit of entry,EUn\nA,1,1,261,2025-03-04,-2,BOX",
        "item, date::text, quantity::double, unit",
        [("A", "2025-03-04", -2, "BOX")],
    ),
    "SAP purchase orders": (
        """
        Purchasing Document,Item,Material,Order Quantity,Scheduled Quantity,Qty Delivered,Returns Item,Deletion Indicator
        45,10,A,300,100,60,,
        45,10,A,300,200,0,,
        46,10,B,40,40,0,X,
        47,10,B,5,5,0,,L
        48,10,,1,1,0,,
        """,
        ORDER,
        [("A", 100, 60, None), ("A", 200, 0, None), ("B", 5, 0, "cancelled")],
    ),
    "SAP requisitions": (
        "Purchase Requisition,Material,Quantity requested,Quantity ordered\n1,A,10,4",
        ORDER,
        [("A", 6, 0, None)],
    ),
    "SAP sales orders": (
        """
        Sales Document,Item,Material,Order Quantity,Open Quantity,Delivery Date,Reason for Rejection,Sales Document Type
        7,10,A,10,4,2026-02-01,,OR
        7,20,A,10,10,2026-02-01,02,OR
        8,10,A,10,10,2026-02-01,,RE
        """,
        NEED,
        [("A", "2026-02-01", 4, True)],
    ),
    "SAP reservations": (
        "RSNUM,MATNR,BDTER,BDMNG,ENMNG,BWART,KZEAR\n1,A,20260201,10,3,261,\n2,A,20260201,9,0,311,\n3,A,20260201,9,1,261,X",
        NEED,
        [("A", "2026-02-01", 7, True)],
    ),
    "SAP bills": (
        "MATNR,STLAL,BMENG,IDNRK,MENGE,AUSCH,POSTP\nT,01,1000,A,250,10,L\nT,01,1000,,1,0,T",
        f"{BILL}, alternative_bom",
        [("T", "A", 0.275, "01")],
    ),
    "Business Central items": (
        """
        No.,Description,Type,Inventory,Unit Price,Unit Cost,Lead Time Calculation,Replenishment System,Blocked
        A,Lid,Inventory,10,9,2.50,2W,Purchase,No
        B,Jar,Inventory,0,9,4,<5D>,Prod. Order,No
        C,Old,Inventory,0,9,2,,Purchase,Yes
        D,Fitting,Service,0,9,2,,Purchase,No
        """,
        "item, on_hand::double, unit_cost, lead_time_days, procurement",
        [("A", 10, 2.5, 14, None), ("B", 0, 4, 5, "make")],
    ),
    "Business Central ledger": (
        """
        Posting Date,Entry Type,Document Type,Item No.,Quantity,Remaining Quantity,Unit of Measure Code,Open
        2025-03-14,Sale,Sales Shipment,A,-24,0,BOX,No
        2025-03-15,Negative Adjmt.,,A,-1,0,PCS,No
        2025-03-16,Transfer,,A,5,5,PCS,Yes
        """,
        f"{MOVE}, unit",
        [("A", -24, "demand", None), ("A", -1, "loss", None), ("A", 5, "transfer", None)],
    ),
    "Business Central purchase lines": (
        """
        Document Type,Buy-from Vendor No.,Type,No.,Quantity,Outstanding Quantity,Unit of Measure Code,Qty. per Unit of Measure
        Order,V,Item,A,10,4,BOX,12
        Quote,V,Item,A,300,300,PCS,1
        Order,V,G/L Account,8110,1,1,,1
        """,
        f"{ORDER}, unit",
        [("A", 120, 72, None, None)],
    ),
    "Business Central sales lines": (
        """
        Document_Type,Type,No,Quantity,Shipment_Date,Outstanding_Quantity
        Order,Item,A,175,2025-07-21,100
        Return Order,Item,A,5,2026-07-21,5
        """,
        NEED,
        [("A", "2025-07-21", 100, True)],
    ),
    "Business Central bills": (
        "Production BOM No.,No.,Quantity per,Scrap %,Ending Date\nT,A,2,20,2025-12-31",
        f"{BILL}, valid_to::text",
        [("T", "A", 2.4, "2025-12-31")],
    ),
    "Odoo products": (
        """
        Riferimento interno,Nome,Prezzo di vendita,Costo,Quantità in possesso,Quantità prevista
        A,Cerniera,9,4.0,'-3.0,7
        ,Vite,9,1.0,2.0,2
        """,
        "item, unit_cost, on_hand::double",
        [("A", 4, -3), ("Vite", 1, 2)],
    ),
    "Odoo products by name": (
        "Name,Sales Price,Cost,Quantity On Hand,Forecasted Quantity\nHinge,9,4,2,7",
        "item, unit_cost, on_hand::double",
        [("Hinge", 4, 2)],
    ),
    "Tally stock": ("Particulars,Quantity,Rate,Value\nBolt,12,3,36\nNut,,,", HELD, [("Bolt", "", 12), ("Nut", "", 0)]),
    "Odoo stock": (
        """
        Location,Product,Inventoried Quantity,Reserved Quantity
        WH/Stock,[A] Hinge [left],8,3
        Partners/Vendors,[A] Hinge [left],'-20,0
        Virtual Locations/Scrap,[A] Hinge [left],2,0
        """,
        HELD,
        [("A", "WH/Stock", 8)],
    ),
    "Odoo moves": (
        """
        Date,Product,From,To,Quantity,Status
        2025-03-01,[A] Hinge,WH/Stock,Partners/Customers,5,Done
        2025-03-02,[A] Hinge,WH/Stock,WH/Pre-Production,4,Done
        2025-03-03,[A] Hinge,WH/Pre-Production,Virtual Locations/Production,3,Done
        2025-03-04,[A] Hinge,Partners/Vendors,Partners/Customers,2,Done
        2025-03-05,[A] Hinge,WH/Stock,Somewhere,1,Done
        2025-03-06,[A] Hinge,WH/Stock,Partners/Customers,9,Available
        """,
        MOVE,
        [("A", 5, "demand"), ("A", 4, "ignore"), ("A", 3, "demand"), ("A", 2, "ignore"), ("A", 1, None)],
    ),
    "Odoo purchase orders": (
        """
        name,state,order_line/product_id/default_code,order_line/product_qty,order_line/qty_received
        P1,cancel,,0,0
        ,,A,200,0
        P2,draft,A,7,0
        ,,B,8,0
        P3,done,B,500,20
        """,
        ORDER,
        [("A", 200, 0, "cancel"), ("B", 500, 20, "open")],
    ),
    "Odoo sales orders": (
        """
        Order Reference,Status,Order Date,Delivery Date,Order Lines/Product,Order Lines/Quantity,Order Lines/Delivery Quantity
        S1,Sales Order,2025-12-01,2026-02-01,[A] Hinge,10,4
        ,,,,[B] Latch,3,0
        S2,Quotation,2025-12-02,,[A] Hinge,99,0
        S3,Sales Order,2025-12-03,,[A] Hinge,1,0
        """,
        NEED,
        [("A", "2026-02-01", 6, True), ("B", "2026-02-01", 3, True), ("A", "2025-12-03", 1, True)],
    ),
    "Odoo sales history": (
        "Order Reference,Customer,Order Date,Order Lines/Product,Order Lines/Quantity\nS1,C,2025-12-01,[A] x,10\n,,,[B] y,3",
        "item, date::text, quantity::double",
        [("A", "2025-12-01", 10), ("B", "2025-12-01", 3)],
    ),
    "Odoo bills": (
        "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity\n[T] Table,2,[A] Leg,8\n,,[B] Top,2",
        BILL,
        [("T", "A", 4), ("T", "B", 1)],
    ),
    "NetSuite items": (
        "Internal ID,Name,Display Name,Purchase Price,On Hand,Inactive\n1,A,Lid,2,5,No\n2,B,Jar,2,5,Yes",
        "item, description, unit_cost",
        [("A", "Lid", 2)],
    ),
    "NetSuite purchase orders": (
        """
        Date,Document Number,Status,Item,Quantity,Quantity Fulfilled/Received,Due Date/Receive By
        4/14/2025,PO1,Partially Received,,,,6/14/2025
        4/14/2025,PO1,Partially Received,A,90,90,6/14/2025
        4/14/2025,PO2,Fully Billed,A,9,9,6/14/2025
        """,
        ORDER,
        [("A", 90, 90, "Partially Received"), ("A", 9, 9, "closed")],
    ),
    "NetSuite sales orders": (
        "Item,Quantity,Quantity Fulfilled/Received,Ship Date,Status\nA,9,2,2026-02-01,Partially Fulfilled\nA,9,2,2026-02-01,Closed",
        NEED,
        [("A", "2026-02-01", 7, True)],
    ),
    "ERPNext items": (
        "ID,Item Group,Default Unit of Measure,Valuation Rate,Last Purchase Rate,Lead Time in days,Disabled\nA,G,Nos,0,3,9,0\nB,G,Nos,1,1,1,1",
        "item, unit_cost, lead_time_days",
        [("A", 3, 9)],
    ),
    "ERPNext stock": (
        "Item,Item Name,Warehouse,Balance Qty,Opening Qty,In Qty,Out Qty\nA,Lid,Stores,7,1,9,3",
        HELD,
        [("A", "Stores", 7)],
    ),
    "ERPNext ledger": (
        """
        Date,Item,In Qty,Out Qty,Balance Qty,Warehouse,Voucher Type
        2025-03-01,A,9,0,9,Stores,Purchase Receipt
        2025-03-02,A,0,-2,7,Stores,Delivery Note
        """,
        MOVE,
        [("A", 9, "receipt"), ("A", -2, "demand")],
    ),
    "ERPNext purchase orders": (
        "ID,Supplier,Status,Item Code (Items),Quantity (Items),Received Qty (Items)\nP1,V,To Receive and Bill,A,9,2\n,,,B,4,0",
        ORDER,
        [("A", 9, 2, "open"), ("B", 4, 0, "open")],
    ),
    "ERPNext sales orders": (
        "ID,Status,Delivery Date,Item Code (Items),Quantity (Items),Delivered Qty (Items)\nS1,To Deliver,2026-02-01,A,9,2\nS2,Draft,2026-02-01,A,1,0",
        NEED,
        [("A", "2026-02-01", 7, True)],
    ),
    "ERPNext bills": (
        "ID,Item,Quantity,Is Default,Item Code (Items),Qty (Items)\nB1,T,10,1,A,5\n,,,,B,20\nB2,T,1,0,A,1\n,,,,B,1",
        BILL,
        [("T", "A", 0.5), ("T", "B", 2)],
    ),
    "Dynamics 365 stock": (
        "Item number,Site,Warehouse,Physical inventory,Physical reserved,Available physical\nA,1,11,9,4,5",
        HELD,
        [("A", "1", 9)],
    ),
    "Dynamics 365 transactions": (
        "Item number,Physical date,Reference,Quantity\nA,2025-03-01,Sales order,-4\nA,,Sales order,-9",
        MOVE,
        [("A", -4, "demand")],
    ),
    "Dynamics 365 purchase lines": (
        "Purchase order,Item number,Quantity,Deliver remainder\nP1,A,100,10",
        ORDER,
        [("A", 100, 90, None)],
    ),
    "Dynamics 365 sales lines": (
        "Sales order,Item number,Quantity,Deliver remainder,Requested ship date,Confirmed ship date\nS1,A,100,10,2026-02-01,",
        NEED,
        [("A", "2026-02-01", 10, True)],
    ),
    "Oracle transactions": (
        "Item,Transaction Date,Transaction Type,Transaction Quantity,Transaction UOM,Primary Quantity\nA,01-MAR-25,WIP Issue,-2,BX,-24",
        f"{MOVE}, unit",
        [("A", -24, "demand", None)],
    ),
    "Oracle purchase orders": (
        "Item,Quantity,Quantity Received,Quantity Cancelled,Need By Date\nA,100,30,50,01-MAR-26",
        ORDER,
        [("A", 50, 30, None)],
    ),
    "Epicor purchase releases": (
        "PORel_PONum,PODetail_PartNum,PORel_RelQty,PORel_ReceivedQty,PORel_VoidRelease\n1,A,9,2,False\n2,A,9,0,True",
        ORDER,
        [("A", 9, 2, None), ("A", 9, 0, "cancelled")],
    ),
    "Zoho items": (
        """
        Item ID,Item Name,SKU,Rate,Purchase Rate,Stock On Hand,Status
        9001,Relay,A,ARS 9.00,ARS 2500.00,4,Active
        9002,Fuse,,INR 9.00,INR 900.00,0,Active
        9003,Lamp,C,INR 9.00,INR 1.00,0,Inactive
        """,
        "item, unit_cost, currency",
        [("A", 2500, "ARS"), ("Fuse", 900, "INR")],
    ),
    "Zoho purchase orders": (
        """
        Purchase Order Number,Purchase Order Status,Item Name,Product ID,QuantityOrdered,QuantityCancelled,QuantityReceived,QuantityBilled
        P1,Partially Billed,Relay,9001,10.00,1.00,0.00,3.00
        """,
        ORDER,
        [("Relay", 9, 3, "open")],
    ),
    "Zoho sales orders": (
        "Order Date,SalesOrder Number,Status,Item Name,SKU,QuantityOrdered,QuantityInvoiced\n2025-12-01,S1,confirmed,Relay,A,9,2",
        NEED,
        [("A", "2025-12-01", 7, True)],
    ),
    "Zoho invoices": (
        "Invoice Date,Invoice Number,Invoice Status,Item Name,Product ID,Quantity\n2025-12-01,1,Overdue,Relay,9001,2\n2025-12-01,2,Void,Relay,9001,5",
        "item, quantity::double",
        [("Relay", 2)],
    ),
    "Shopify stock": (
        "Handle,SKU,Location,On hand (current),On hand (new)\nlid,A,Shop,9,\ncup,B,Shop,not stocked,\npot,,Shop,4,",
        "item, quantity::double",
        [("A", 9)],
    ),
    "Product bills": (
        "Product Code,Product Name,Material Code,Material Name,Quantity Required\nT,Pump,A,Seal,2",
        "parent, item, quantity::double",
        [("T", "A", 2)],
    ),
    "Open sales orders": (
        "Sales Order,Part No,Quantity,Open Qty,Due Date\n1,A,10,4,2026-02-01",
        NEED,
        [("A", "2026-02-01", 4, True)],
    ),
}
