"""Drafts from routings and bills of materials."""

import openpyxl
import pytest

import studies
from kanban_problem import InputError, load_line
from studies.commands.init import draft

ROUTING = """Item,Operation,Work centre,Setup (min),Run time (s/pc),Machines,Scrap
Leg,20,Drill,15,90,2,2%
Leg,10,Saw,10,30,1,
Rail,10,Saw,12,60,1,
Tube,10,Cutter,20,6,,
Old,10,Saw,1,1,,
"""
ODOO = """Product,Quantity,Operations/Work Center,Operations/Manual Duration,BoM Lines/Component,\
BoM Lines/Quantity
A,1,Saw,1.5,Bolt,4
,,Mill,3,Nut,0.5
"""
ERPNEXT = """ID,Item,Quantity,Operation (Operations),Workstation (Operations),\
Operation Time (Operations),Item Code (Items),Qty (Items)
BOM-1,A,10,Cut,Saw,15,Bolt,40
,,,Face,Mill,30,Nut,5
"""
WITH_SETUPS = {
    "SAP": """MATNR;PLNAL;VORNR;ARBPL;BMSCH;VGW01;VGE01;VGW02;VGE02
A;02;0010;Laser;1;5,000;MIN;1,000;MIN
A;01;0020;Mill;1;0,500;STD;180,000;S
A;01;0010;Saw;100;15,000;MIN;2,500;H""",
    "Business Central": """Routing No.,Operation No.,No.,Work Center No.,Setup Time,Run Time,\
Lot Size,Setup Time Unit of Meas. Code,Run Time Unit of Meas. Code
A,10,110,Saw,15,1.5,0,MINUTES,MINUTES
A,20,120,Mill,0.5,0.5,10,HOURS,HOURS""",
    "Supply Chain": """ITEMNUMBER,OPERATIONNUMBER,COSTINGOPERATIONRESOURCEID,SETUPTIME,PROCESSTIME,\
PROCESSQUANTITY
A,10,Saw,0.25,1,40
A,20,Mill,0.5,1,20""",
    "frePPLe": """name,item,priority,resource,duration,duration per unit
cut,A,1,Saw,00:15:00,00:01:30
face,A,1,Mill,1800,180""",
    "SAP, a manual step": """Material,Plant,Sequence,Operation,Work Center,VGW01,VGE01,VGW02,VGE02,\
VGW03,VGE03
A,1000,0,0020,Mill,30,MIN,0,MIN,3,MIN
A,1000,0,0010,Saw,15,MIN,1.5,MIN,9,MIN
A,2000,0,0015,Laser,15,MIN,1.5,MIN,9,MIN""",
    "versions": """Item,Version,Op,Machine,Setup (min),Run (min),Per,Valid to
A,10,1,Laser,1,1,1,
A,2,1,Saw,15,150,100,9999-12-31
A,2,2,Mill,30,9,1,2020-01-31
A,2,2,Mill,30,3,1,""",
    "units by row": """Part,Op,Machine,Setup hrs,Run time,Run time unit
A,1,Saw,0.25,2.5,h/100
A,2,Mill,0.5,20,pcs/h""",
    "per thousand": 'Part,Workstation,Setup (min),"Run (h/1,000 pcs)"\nA,Saw,15,25\nA,Mill,30,50',
}


@pytest.fixture
def drafted(tmp_path):
    def read(routing=ROUTING, bom=None, orders=None, **options):
        for name, text in (("routing", routing), ("bom", bom), ("orders", orders)):
            if text is not None:
                options[name] = tmp_path / f"{name}.csv"
                options[name].write_text(text, "utf-8")
        return draft(tmp_path / "lines" / "line.toml", jobs=1, **options)

    return read


def steps(product):
    return [(own.station, own.time.mean, own.setup and own.setup.mean) for own in product.route]


def named(parts):
    return {part.name: part for part in parts}


@pytest.mark.parametrize("system", WITH_SETUPS)
def test_exports_of_routings(drafted, system):
    (product,) = drafted(WITH_SETUPS[system]).line.products
    assert steps(product) == [("Saw", 1.5, 15), ("Mill", 3, 30)]


@pytest.mark.parametrize("export", [ODOO, ERPNEXT], ids=["Odoo", "ERPNext"])
def test_one_export_as_routing_and_bill(drafted, export):
    product = drafted(export, export).line.products[0]
    assert steps(product) == [("Saw", 1.5, None), ("Mill", 3, None)]
    assert product.uses == {"Bolt": 4, "Nut": 0.5}


@pytest.mark.parametrize(
    "bill",
    [
        "MATNR;IDNRK;MENGE;BMENG\nLeg;Tube;200;100",
        "Production BOM No.,Type,No.,Quantity per\nLeg,Item,Tube,2",
        "MANUFACTUREDITEMNUMBER,ITEMNUMBER,QUANTITY\nLEG,tube,2",
        "Parent,Item,Qty\nLeg,Tube,1\n,Tube,1",
        "BOM ID,Parent,Item,Qty\n1,Leg,Tube,1\n2,Leg,Tube,1",
        "Material,Item,Plant,Component,Quantity\nLeg,0010,1,Tube,2\nLeg,0010,2,Tube,3",
        "Production BOM No.,Version Code,No.,Quantity per\nLeg,V1,Tube,3\nLeg,,Tube,2",
        "Parent,Component,Qty,Valid from\nLeg,Tube,2,01.02.2020\nLeg,Pipe,2,01.02.2098",
    ],
)
def test_exports_of_bills(drafted, bill):
    assert named(drafted(bom=bill).line.products)["Leg"].uses == {"Tube": 2}


@pytest.mark.parametrize(
    "bill",
    [
        "Level,Item,Qty\n0,Leg,1\n1,Tube,2\n2,Steel,3\n0,Rail,1\n1,Tube,4\n2,Steel,3",
        "Level,Parent,Child,Qty\n1,Leg,Tube,2\n2,Tube,Steel,3\n1,Rail,Tube,4\n2,Tube,Steel,3",
        "Level,Parent,Child,Qty\n1,Leg,Tube,2\n1,Rail,Tube,4\n2,Tube,Steel,3",
        "Level,Parent,Child,Qty\n0,Leg,Tube,2\n0,Rail,Tube,4\n1,Tube,Steel,3",
        "Material,Explosion level,Item,Component number,Comp. Qty (CUn)\n"
        "Leg,.1,10,Tube,2\nLeg,..2,10,Steel,6\nRail,.1,10,Tube,4\nRail,..2,10,Steel,12",
        "operation,item,quantity\nA,Tube,-2\nA,Leg,1\nB,Rail,1\nB,Tube,-4\nC,Tube,5\nC,Steel,-15",
    ],
    ids=["indented", "with parents", "level by level", "from 0", "SAP's explosion", "frePPLe"],
)
def test_bills_of_several_levels(drafted, bill):
    uses = {own.name: own.uses for own in drafted(bom=bill).line.products if own.uses}
    assert uses == {"Leg": {"Tube": 2}, "Rail": {"Tube": 4}, "Tube": {"Steel": 3}}


def test_an_item_with_two_bills_in_one_export(drafted):
    export = (
        "Item,Is Default,Quantity,Workstation (Operations),Operation Time (Operations),"
        "Fixed Time (Operations),Item Code (Items),Qty (Items)\n"
        "A,0,1,Laser,9,0,Bolt,7\nA,1,10,Saw,15,0,Bolt,40\n,,,Oven,60,1,,\nA,0,1,Saw,1,0,Nut,1"
    )
    found = drafted(export, export)
    assert steps(found.line.products[0]) == [("Saw", 1.5, None), ("Oven", 60, None)]
    assert found.line.products[0].route[1].per == "lot"
    assert found.line.products[0].uses == {"Bolt": 4}
    assert "routing.csv: left out 2 rows (2, 5): another version" in " ".join(found.warnings)


def test_a_step_takes_only_its_item_from_the_row_above(drafted):
    line = drafted("Item,Machine,Setup (min),Run (min)\nA,Saw,15,1\n,Mill,,2").line
    assert steps(line.products[0]) == [("Saw", 1, 15), ("Mill", 2, None)]


def test_steps_that_share_a_sequence(drafted):
    line = drafted("Item,Sequence,Machine,Run (min)\nA,100,Saw,1\nA,100,Mill,2\nA,100,Saw,3").line
    assert [step[:2] for step in steps(line.products[0])] == [("Saw", 1), ("Mill", 2), ("Saw", 3)]


@pytest.mark.parametrize(
    "columns",
    ["STPRS,PEINH,PLIFZ\nLeg,Bolt,2,35,100,14", "Price per 100,Lead time\nLeg,Bolt,2,35,10"],
)
def test_a_bought_part_is_read_as_in_a_parts_table(drafted, columns):
    bolt = named(drafted(bom=f"MATNR,IDNRK,MENGE,{columns}").line.products)["Bolt"]
    assert (bolt.unit_value, bolt.stock.supplier.mean) == (0.35, 80)


def test_one_workbook_with_all_three_tables(tmp_path):
    book, file = openpyxl.Workbook(), tmp_path / "plant.xlsx"
    orders = "Date,Item,Qty\n2026-03-02,Leg,50\n2026-03-06,Leg,50"
    for text in (orders, ROUTING, "Parent,Component,Qty\nLeg,Tube,2"):
        sheet = book.create_sheet()
        for row in text.splitlines():
            sheet.append(row.split(","))
    book.save(file)
    line = draft(tmp_path / "line.toml", routing=file, bom=file, orders=file, jobs=1).line
    assert {own.name: own.uses for own in line.products} == {"Leg": {"Tube": 2}, "Tube": None}


def test_a_routing_with_a_bill_and_orders(drafted):
    days = [f"2026-03-{day:02}" for day in (2, 3, 4, 5, 6, 9, 10, 11, 12, 13)]
    orders = "Date,Item,Qty\n" + "".join(f"{day},Leg,98\n{day},Rail,60\n" for day in days)
    bill = "Parent,Component,Quantity\nLeg,Kit,2\nKit,Bolt,4\nKit,Tube,1\nRail,Tube,3"
    found = drafted(ROUTING, bill, orders)
    line = load_line(found.file)
    products, stations = named(line.products), named(line.stations)
    assert products.keys() == {"Leg", "Rail", "Tube", "Bolt"}
    assert steps(products["Leg"]) == [("Saw", 0.5, 10), ("Drill", 1.5, 15)]
    assert products["Leg"].uses == {"Bolt": 8, "Tube": 2}
    assert products["Bolt"].is_bought and not products["Tube"].is_bought
    assert (stations["Drill"].servers, stations["Drill"].scrap) == (2, {"Leg": 0.02})
    assert "Left out for want of demand: Old." in found.notes
    assert not line.cautions
    # Each day: 100 legs started and 60 rails, with a setup for each.
    assert studies.check(line).bottleneck_load == pytest.approx((50 + 60 + 22) / 480, rel=0.01)


def test_made_up_demand_and_a_lost_step_are_cautions(drafted):
    line = drafted(ROUTING.replace(",90,", ",soon,")).line
    assert studies.check(line).bottleneck_load == pytest.approx(0.75, rel=0.01)
    assert "left out 1 row (2)" in line.cautions[0]
    assert "demand in this model is made up" in line.cautions[1]


def test_many_items_are_pooled_without_losing_work(drafted):
    rows = (f"P{n},Saw,{1 + n % 3},{1 + n % 7}\n" for n in range(140))
    found = drafted("Part,Work centre,Run time (s),Daily demand\n" + "".join(rows))
    load = sum((1 + n % 3) * (1 + n % 7) for n in range(140)) / 28_800
    assert len(found.line.products) == 101
    assert studies.check(found.line).bottleneck_load == pytest.approx(load, rel=0.002)


def test_machines_are_assumed_where_one_cannot_keep_up(drafted):
    line = drafted("Part,Work centre,Run time (min),Daily demand\nA,Saw,10,96").line
    assert line.stations[0].servers == 3
    assert "Saw (3)" in line.cautions[0]


def test_options_name_columns_and_units(run, tmp_path):
    (tmp_path / "r.csv").write_text("Plant,Thing,Machine,Run time\n1,A,Saw,30\n2,B,Saw,9")
    words = ["init", "--routing", "r.csv", "--where", "Plant=1", "--jobs", 1]
    assert '--column item="HEADER"' in run(*words).stderr
    words += ["--column", "item=Thing"]
    assert "--unit run_time=" in run(*words).stderr
    assert run(*words, "--unit", "run_time=s", "--days", 6).exit_code == 0
    line = load_line(tmp_path / "line.toml")
    assert [steps(own) for own in line.products] == [[("Saw", 0.5, None)]]
    assert len(line.calendar.days) == 6


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"bom": "Parent,Component,Qty\nLeg,Tube,1\nTube,Leg,1"}, "goes round in a circle"),
        ({"bom": "Parent,Component,Qty\nX,Y,1"}, 'no parent, such as "X", is an item'),
        ({"bom": "Item,Qty\nLeg,1"}, "a column for the parent and one for the component"),
        ({"orders": "Date,Item,Qty\n2026-03-02,X,1"}, "no order for any item"),
    ],
)
def test_files_that_do_not_fit(drafted, files, message):
    with pytest.raises(InputError, match=message):
        drafted(**files)


def test_invalid_optional_cell_keeps_its_step_or_component(drafted):
    routing = "Item,Work centre,Run time (min),Unit cost,Lot size\nA,Saw,1,ask,any\nA,Mill,2,,"
    bill = "Parent,Component,Qty,Lead time (days),Unit cost\nA,Bolt,4,soon,ask\nA,Nut,2,1,1"
    result = drafted(routing, bill)
    product = result.line.products[0]
    assert steps(product) == [("Saw", 1, None), ("Mill", 2, None)]
    assert product.uses == {"Bolt": 4, "Nut": 2}
    assert sum("that cell was ignored" in warning for warning in result.warnings) == 4


def test_dropped_step_or_component_is_a_caution(drafted):
    routing = "Item,Work centre,Run time (min)\nA,Saw,1\nA,,2"
    bill = "Parent,Component,Qty\nA,Bolt,some\nA,Nut,2\nA,Pin,0"
    cautions = " ".join(drafted(routing, bill).line.cautions)
    assert "routing.csv: left out 1 row (3): no work centre" in cautions
    assert 'bom.csv: left out 1 row (2): Qty: "some" is not a number' in cautions
    assert "zero" not in cautions


def test_mixed_order_units_stop_the_draft_with_the_option_to_set(drafted):
    orders = "Date,Item,Quantity,UoM\n2026-01-05,Leg,5,pcs\n2026-01-06,Leg,1,box"
    with pytest.raises(InputError, match=r'--history "units\.box=50"'):
        drafted(orders=orders)
