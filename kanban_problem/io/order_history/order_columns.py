"""The headers under which exports keep an order's date, time, product and quantity."""

import re
from collections.abc import Sequence

import numpy as np

from kanban_problem.errors import quoted
from kanban_problem.io.cells.headers import Wanted, header_key, header_stem, ranked
from kanban_problem.io.cells.names import find_names
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.order_history.movements import MOVEMENT_COLUMNS
from kanban_problem.io.order_history.quantity_units import UNIT_COLUMNS
from kanban_problem.io.statuses import STATUS_COLUMNS
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.sources import OrderFile

# Demand arrives when it is ordered. Later dates show what the plant did, so they come last.
_DATES = ranked(
    "order date, date ordered, date of order, ordered on, ordered at, ordered date, order dt, "
    "ord date, order datetime, order timestamp, order purchase timestamp, so date, "
    "sales order date, po date, bestelldatum, auftragsdatum, date de commande, date commande, "
    "fecha de pedido, fecha pedido, fecha del pedido, data ordine, orderdatum",
    "date, datetime, date/time, timestamp, datum, fecha",
    "document date, doc date, belegdatum, audat, order entry date, entry date, booking date, "
    "booked date, date booked, purchase date, demand date, order received",
    "ordered, created, created at, created on, created date, creation date, create date, "
    "date created, erdat, angelegt am, erfassungsdatum",
    "transaction date, trans date, txn date, sale date, sales date, date of sale, posting date, "
    "buchungsdatum",
    "week ending, week end, week ending date, week end date, week starting, week start, "
    "week start date, week commencing, week beginning, week of, w/c, w/e, month end, "
    "month ending, month start, period start, period end, period ending, year week, year month",
    "requested date, request date, required date, requested delivery date, requested ship date, "
    "need date, need by, due date, wunschtermin, bedarfstermin",
    "ship date, shipped date, shipping date, shipment date, date shipped, shipped on, "
    "dispatch date, despatch date, versanddatum",
    "invoice date, billing date, rechnungsdatum, date de facture, fecha de factura",
    "delivery date, delivered on, lieferdatum, liefertermin, date de livraison, fecha de entrega",
    "day, tag, data",
    "week, calendar week, wk, cw, kw, woche, kalenderwoche, semaine, semana",
    "month, monat, mois, mes, period, periode",
    "quarter, quartal",
)
_TIMES = ranked(
    "time, time of day, uhrzeit, zeit, heure, hora, ora, tijd",
    "order time, time ordered, time of order, bestellzeit, auftragszeit",
    "created time, creation time, time created, entry time, erzet",
)
_THINGS = "product, item, part, material, article, sku, stock, inventory, model, prod, artikel"
_PRODUCTS = ranked(
    ", ".join(
        f"{thing} {suffix}".strip()
        for thing in _THINGS.split(", ")
        for suffix in ("", "name", "code", "id", "number", "no", "num", "nbr", "nr", "ref", "key")
        if (thing, suffix) not in (("stock", ""), ("inventory", ""))
    )
    + ", p/n, pn, lineitem sku, lineitem name, matnr, produkt, artikelnummer, "
    "materialnummer, teil, teilenummer, sachnummer, "
    "produit, référence, code article, producto, artículo, articolo, prodotto, produto",
    "description, product description, item description, part description, material description, "
    "bezeichnung, désignation, descripción",
)
_QUANTITIES = ranked(
    "order quantity, order qty, quantity ordered, qty ordered, ordered qty, ordered quantity, "
    "ord qty, qty ord, units ordered, order units, kwmeng, bestellmenge, auftragsmenge, "
    "quantité commandée, cantidad pedida",
    "quantity, qty, units, pieces, pcs, menge, anzahl, stück, stückzahl, quantité, qté, cantidad, "
    "quantità, quantidade, aantal",
    "demand, demand qty, demand quantity, requested qty, requested quantity, qty requested, "
    "required qty, required quantity, qty required, line qty, item qty, item quantity, total qty, "
    "total quantity, lineitem quantity, total units, bedarf",
    "units sold, quantity sold, qty sold, sold qty, sales qty, sales quantity, sales units",
    "shipped qty, shipped quantity, qty shipped, quantity shipped, ship qty, units shipped, "
    "delivered qty, qty delivered, delivery quantity, invoiced qty, qty invoiced, invoice qty, "
    "liefermenge",
)


def order_columns(source: OrderFile) -> dict[str, Wanted]:
    """What to look for in an order history: the headers that `source` names, or the usual ones."""
    time = Wanted(_TIMES, required=False, several=True, pattern=r".*(time|zeit)")
    return {
        "date": Wanted(_DATES).named(source.date),
        "product": Wanted(_PRODUCTS, several=True).named(source.product),
        "quantity": Wanted(_QUANTITIES, adds_up=True).named(source.quantity),
        "time": time.named(source.time),
        "status": STATUS_COLUMNS,
        "movement": MOVEMENT_COLUMNS,
        "unit": UNIT_COLUMNS,
    }


def choose_columns(table: DataTable, source: OrderFile, names: Sequence[str]) -> None:
    """Settle which column has the products' `names` and which the time, and say what is used."""
    choose_product(table, names)
    if source.time is None:
        table.positions["time"] = [at for at in table.positions["time"] if _is_time(table, at)][:1]
    used = {at for key in ("date", "time", "product", "quantity") for at in table.positions[key]}
    kept = used | table.filtered
    kept |= {at for key in ("status", "movement", "unit") for at in table.positions[key]}
    table.columns = {at: table.columns[at] for at in kept}
    passed_over = [
        quoted(cell_text(table.header.cells[at]))
        for key, wanted in order_columns(source).items()
        if key in ("date", "quantity")
        for _, at in wanted.matches(table.header.cells)[1:3]
    ]
    headers = ", ".join(quoted(table.columns[at].header) for at in sorted(used))
    others = f"; not {', '.join(passed_over)} (see `date` and `quantity`)" * bool(passed_over)
    table.note(f"used the columns {headers}{others}.")


def choose_product(table: DataTable, names: Sequence[str]) -> None:
    """An export has a code, a name and perhaps a line number: take the one with the names."""
    columns = table.all("product")
    if len(columns) > 1:
        found = [find_names(column, names) for column in columns]
        scores = [np.count_nonzero(np.bincount(own + 1)[1:]) for own in found]
        best = [at for at, score in enumerate(scores) if score == max(scores)]
        if any(not np.array_equal(found[best[0]], found[at]) for at in best[1:]):
            raise table.header.either("product", [columns[at].position for at in best])
        table.positions["product"] = [columns[best[0]].position]


def _is_time(table: DataTable, position: int) -> bool:
    """Whether the column at `position` has the time of the date in use, and not another's."""
    date, header = table["date"], table.columns[position].header
    if position == date.position:
        return False
    if header_stem(header) == header_stem(date.header):
        return True
    before = header_key(table.header.cells[position - 1]) if position else ""
    if position - 1 != date.position and re.search("date|datum", before):
        return False
    of_an_order = Wanted(_TIMES).matches([header]) and Wanted(_DATES[:4]).matches([date.header])
    return bool(of_an_order or Wanted(_TIMES[:1]).matches([header]))
