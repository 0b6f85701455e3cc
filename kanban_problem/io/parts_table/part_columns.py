"""The usual headers of a parts table, and which column each figure is taken from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from kanban_problem.errors import InputError, unknown
from kanban_problem.io.cells.headers import (
    Header,
    MissingColumn,
    Wanted,
    header_key,
    ranked,
    without_remark,
)
from kanban_problem.io.cells.words import is_money, period_of, subjects, words_of


def _each(*choices: str) -> str:
    """Every phrase with one of the alternatives, between bars, from each of the `choices`."""
    phrases = product(*(choice.split("|") for choice in choices))
    return ", ".join(" ".join(filter(None, phrase)) for phrase in phrases)


_THING = "part|material|item|article|product|sku|component|artikel|teil|teile"
_USAGE = "demand|usage|consumption|bedarf|verbrauch|demande|consommation|demanda|consumo"
_BOX = "container|bin|box|kanban|card|tote|behalter|klt"
_LEAD = "lead time|replenishment time|wiederbeschaffungszeit|wbz"
_CARDS = "cards|kanbans|kanban cards|karten|kanbankarten"
_HEADERS = {
    "part": (
        _each(_THING, "number|code|id|ref") + ", matnr, p/n, pn, sachnummer, stock code, sku",
        "part, material, article, product, component, artikel, teil, reference, produit, "
        "producto, articulo, articolo, codigo",
        "item",
        _each(_THING, "name"),
    ),
    "demand": (
        _each(_USAGE, "|rate"),
        "requirement, requirements, forecast, demand forecast, issues, issued, used, use, sales, "
        "sold, volume, absatz, total usage, total demand, total consumption, gsv01",
        "quantity",
    ),
    "container": (
        _each(_BOX, "quantity|size|capacity") + ", behmg, behaltermenge, behalterinhalt, "
        "fullmenge, kanbanmenge, qpc, parts container, parts bin, parts box, quantity conteneur, "
        "quantity bac, quantity contenedor",
        _each("|standard|std", "pack|package|packing|packaging|case|carton", "quantity|size")
        + ", standard pack, std pack, snp, spq, verpackungsmenge, vpe",
        "container, behalter",
    ),
    "lead_time": (
        _each("|total", "replenishment|kanban", "lead time") + ", replenishment time, "
        "replenishment, wiederbeschaffungszeit, wbz, kwbzd, wzeit, total lead time",
        "lead time, delai, delai reapprovisionnement, delai approvisionnement, plazo entrega",
        _each("supplier|vendor|purchase|purchasing|procurement|delivery|planned", "lead time")
        + ", planned delivery time, planned deliv time, pl deliv time, plifz, planlieferzeit, "
        "lieferzeit, delivery time, delai livraison",
        _each("transport|transit|production|manufacturing", "lead time") + ", dzeit",
    ),
    "unit_cost": (
        _each("unit|quantity|standard|std|standard unit|std unit|item|part", "cost")
        + ", unit value, stprs, standard price, std price, standardpreis, stuckkosten, "
        "cout unitaire",
        "cost, price, unit price, purchase price, moving price, verpr, preis, stuckpreis, "
        "einzelpreis, prix, prix unitaire, precio, precio unitario, costo unitario",
    ),
    "price_unit": ("price unit, per, pro, peinh, preiseinheit, cost unit quantity",),
    "current_cards": (
        _each("current|existing|actual|present|aktuelle|ist", "|number", _CARDS)
        + f", {_each(_CARDS, 'now|today|circulation|loop|use')}, behaz",
        _each("|number|anzahl", _CARDS) + ", card count, kanban count, number containers, "
        "number kanban containers, number bins, current containers, current bins, anzahl behalter",
    ),
    "current_lot": (
        _each("current|fixed|", "lot|batch", "size|quantity") + ", current lot, losgrosse, bstfe",
    ),
    "fill_rate": (
        _each("target|required|desired", "fill rate|service level|service|fill"),
        "fill rate, service level, servicegrad, lieferbereitschaft, lieferbereitschaftsgrad, "
        "lgrad, taux service, nivel servicio",
    ),
    "withdrawal": (
        _each("|typical|usual", "withdrawal|pick|issue|pull|draw", "quantity|size")
        + f", {_each('typical|usual', 'withdrawal|pick|issue|order|order size|order quantity')}"
        ", withdrawal, entnahmemenge, entnahme",
    ),
    "demand_sd": (_each("sd", _USAGE), "sd"),
    "lead_time_sd": (_each("sd", "|replenishment|supplier", _LEAD),),
    "minimum_order": (
        _each("minimum|min", "order|purchase|lot|batch", "|quantity|size")
        + ", moq, bstmi, minbm, mindestbestellmenge, mindestlosgrosse, mindestmenge, "
        "mindestabnahme, size minimum, quantity minimum commande, minimum de commande, "
        "pedido minimo, lote minimo",
    ),
    "order_multiple": (
        _each("|order|lot|purchase", "|quantity|size", "multiple|multiples|increment")
        + ", rounding value, rounding quantity, fixed lot multiplier, bstrf, rundungswert, "
        "bestellvielfaches, multiple commande, multiplo",
    ),
    "delivery_interval": (
        _each("delivery|order|review|milk run", "interval|cycle|frequency")
        + ", review period, deliveries, days between deliveries, lieferintervall, lieferrhythmus, "
        "bestellrhythmus, lieferzyklus, lieferungen, frequence livraison, frecuencia entrega",
    ),
    "delivery_days": (
        _each("delivery", "day|days|weekday|weekdays|schedule")
        + ", delivered on, liefertag, liefertage, anliefertag, anliefertage, jour de livraison, "
        "jours de livraison, dia de entrega, dias de entrega",
    ),
    "operation": (
        _each("operation|oper|op|routing step|operation sequence", "|number|id")
        + ", step, op seq, vornr, vorgang, vorgangsnummer, arbeitsgang, operacion",
    ),
    "work_centre": (
        _each("work centre", "|id|code|number")
        + ", workcenter, workctr, arbpl, arbeitsplatz, wc, poste charge",
        "machine, maschine, resource, work station, work cell, production line",
    ),
    "run_time": (
        _each("run|cycle|processing|machine|piece|unit", "time", "|unit|part")
        + ", run, cycle, run unit, stuckzeit, zykluszeit, bearbeitungszeit, taktzeit, temps cycle",
        "run rate, production rate, output rate",
    ),
    "base_quantity": ("base quantity, bmsch, basismenge",),
    "setup_time": (_each("setup|changeover", "|time") + ", rustzeit, ruestzeit, temps reglage",),
    "machines": ("machines, number machines, anzahl maschinen",),
}
COLUMNS = tuple(_HEADERS)
"""The names by which a user can say which column holds what."""
NEEDED = ("part", "demand", "container", "lead_time")
_UNIT_WORDS = ("unit", "quantity", "uom", "einheit", "period", "basis")


@dataclass(frozen=True)
class PartColumn(Wanted):
    """A column that is known by the subject of its header, whatever its units or word order."""

    name: str = ""

    @cached_property
    def _by_subject(self) -> dict[object, int]:
        found: dict[object, int] = {}
        for rank, headers in enumerate(self.ranks):
            for header in headers:
                words = tuple(word for word in words_of(header) if word != "/")
                for key in ("".join(words), tuple(sorted(words)), header_key(header)):
                    if key:
                        found.setdefault(key, rank)
        return found

    def rank(self, header: str) -> int | None:
        """How well `header` fits, with 0 for best, or None if it does not."""
        if self.name in ("demand", "demand_sd", "withdrawal", "minimum_order") and is_money(header):
            return None
        keys = [key for words in subjects(header) for key in ("".join(words), tuple(sorted(words)))]
        if self.name == "withdrawal" and period_of(header):
            return None
        if self.name == "demand" and "quantity" in keys and not period_of(header):
            return None
        if self.name in ("minimum_order", "delivery_interval", "delivery_days"):
            # Here "min" and "days" are of the subject.
            plain = [word for word in words_of(without_remark(header)) if word not in ("pcs", "/")]
            keys = ["".join(plain), *keys * (self.name != "delivery_days")]
        if self.name == "part":  # "Part quantity" is no part
            keys = keys[:2]
        fits = [self._by_subject.get(key) for key in (header_key(header), *keys)]
        rank, said = next((rank for rank in fits if rank is not None), None), words_of(header)
        # Beside "Price", a "Price unit" is its unit. Alone, it is Odoo's price of a unit.
        is_unit = said[-1:] == ("unit",) and "/" not in said and self.name != "price_unit"
        return len(self.ranks) if is_unit and rank is not None else rank


def wanted_columns(named: Mapping[str, str], needed: Sequence[str]) -> dict[str, Wanted]:
    """What to look for: the headers that the user `named`, and the usual ones for the rest.

    An empty header says that the table has no such column.
    """
    for name in named.keys() - _HEADERS.keys():
        raise InputError(f"--column: {unknown('name', name, COLUMNS)}")
    for name in (name for name in needed if named.get(name) == ""):
        raise InputError(f'--column {name}: is needed; give its header, as in {name}="HEADER"')
    # A part's number stands before its other names, so the first of several is taken.
    return {
        name: PartColumn(ranked(*groups), name in needed, several=name == "part", name=name).named(
            named.get(name)
        )
        for name, groups in _HEADERS.items()
        if named.get(name) != ""
    }


def as_option(key: str) -> str:
    """The `Setting` of `kanban size`."""
    return f"--column {key}=" if key in COLUMNS else f"--{key} "


def locate(
    wanted: Mapping[str, Wanted], header: Header, taken: Collection[int] = ()
) -> dict[str, int]:
    """The position of each column that the table has, among those that are not `taken`."""
    found: dict[str, int] = {}
    # A column that the user named is not free for another purpose.
    for name in sorted(wanted, key=lambda name: wanted[name].given is None):
        try:
            positions = header.positions(name, wanted[name], [*taken, *found.values()])
        except MissingColumn as error:
            one_size = ". Or give all parts one size, as in --container 50" * (name == "container")
            raise MissingColumn(f"{error}{one_size}") from None
        if positions:
            found[name] = positions[0]
    return {name: found[name] for name in COLUMNS if name in found}


def unit_column(headers: Sequence[str], position: int) -> int | None:
    """The column that gives each row's unit for the one at `position`, as "Lead time unit" does."""
    own = "".join(words_of(headers[position]))
    for at, header in enumerate(headers):
        key = "".join(words_of(header)).replace("units", "unit")
        stem = next((key.removesuffix(end) for end in _UNIT_WORDS if key.endswith(end)), "")
        if at != position and stem and stem in (own, own.removesuffix("time")):
            return at
    general = ("period",) if "time" not in own else ("timeunit", "zeiteinheit", "timeuom")
    return next((at for at, header in enumerate(headers) if header_key(header) in general), None)
