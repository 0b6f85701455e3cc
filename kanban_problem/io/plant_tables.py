"""What routings, bills and logs share: their usual headers, and names as people type them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from kanban_problem.errors import InputError, quoted
from kanban_problem.io.cells.headers import Wanted, header_key, ranked, without_remark
from kanban_problem.io.cells.names import folded_name
from kanban_problem.io.cells.time_units import without_unit
from kanban_problem.io.data_table import DataTable, read_table
from kanban_problem.io.statuses import STATUS_COLUMNS
from kanban_problem.io.tables.columns import BLANKS, Column, Indices
from kanban_problem.line.sources import DataFile

_LONGEST_NAME = 150
_JOINERS = "\u200c\u200d"  # part of the spelling in some scripts
_EXPECTED = ("rüstzeit", "stück", "quantité", "opération", "début", "artículo", "operación")


def numbered(things: str) -> str:
    """Each of these headers, alone and with the usual words for its number."""
    ends = ("", " number", " no", " nr", " code", " id", "nummer")
    return ", ".join(thing + end for thing in things.split(", ") for end in ends)


ITEMS = (
    numbered("item, part, material, product, article, artikel, teil, sku")
    + ", matnr, p/n, sachnummer, production item, produit, producto, artículo",
    "item name, part name, product name, product variant, product_tmpl_id, finished product",
)
CENTRES = (
    numbered("work centre, work center, work ctr, workstation, arbeitsplatz")
    + ", arbpl, wc, poste de charge, poste de travail, centro de trabajo, work center name",
    numbered("station, resource, resource group, costing resource, machine group")
    + ", costing operation resource id, workstation type",
    numbered("machine, maschine") + ", máquina",
)
OPERATIONS = (
    "operation number, operation no, operation nr, op no, op number, oper no, op seq, vornr, "
    "operation sequence, vorgangsnummer, operation/activity, opac, order operation, "
    "manufacturing order operation",
    "sequence, seq, sequence id, sequence no, step, step no, step number",
    "operation, op, oper, operation id, activity, vorgang, arbeitsgang, ag, opération, operación",
)
NESTED = r"(?i)^(operations|operation_ids|bom lines|bom_line_ids)/|\((operations|items)\)$"
"""How Odoo and ERPNext mark the headers of a bill's lines."""


def _plain(header: str) -> str:
    """Without a unit, "per piece", or the table that Odoo puts first, as in "Operations/"."""
    header = re.sub(NESTED, "", header)
    one = r"(?i)\s*(/|\b(per|pro|je)\b)\s*([\d,.]+\s*)?(pc|pcs|pieces?|units?|part|stück|stk|ea)?$"
    return without_unit(re.sub(one, "", without_remark(header).strip(" %")))


def usual(*groups: str, required: bool = False) -> Wanted:
    """A column with one of these headers. Of several that fit an optional one, the best counts."""
    return Wanted(ranked(*groups), required, several=not required, shorten=_plain)


def open_columns(
    source: DataFile,
    wanted: Mapping[str, Wanted],
    named: Mapping[str, str],
    *,
    every_column: bool = False,
) -> DataTable:
    """The table, with the headers that the user `named`. An empty one says that there is none."""
    columns = {"status": STATUS_COLUMNS}
    for key, column in wanted.items():
        if named.get(key) == "" and column.required:
            raise InputError(f'--column {key}: is needed; give its header, as in {key}="HEADER"')
        columns[key] = column.named(named.get(key) or None)
        if named.get(key) == "":
            columns[key] = replace(column, ranks=[])
    table = read_table(source, Path(), columns, _EXPECTED, every_column=every_column)
    if not len(table):
        raise InputError(f"{table.path}: has a header but no rows")
    return table


def tell_columns(table: DataTable, used: Mapping[str, Column], how: Mapping[str, str]) -> None:
    """Note which column was read as what, and `how`."""
    told = [f"{key} = {quoted(own.header)}{how.get(key, '')}" for key, own in used.items()]
    table.note(f"{'; '.join(told)} (see --column).")


def warn_of_lookalikes(table: DataTable, names: Iterable[str]) -> None:
    """Names that differ only in punctuation may be one, mistyped."""
    first: dict[str, str] = {}
    alike = [(first.setdefault(header_key(name), name), name) for name in sorted(set(names))]
    if pairs := [f"{quoted(one)} and {quoted(two)}" for one, two in alike if one != two]:
        more = ", and others like them" * (len(pairs) > 1)
        table.warn(f"has both {pairs[0]}{more}. If they are one, correct the file.")


def names_in(column: Column) -> tuple[list[str], Indices]:
    """The different names, each on one line, and each row's index among them; -1 for a blank.

    Spellings that differ only in letter case or spacing are one name, spelled as most rows do.
    """
    texts, numbers = column.texts(), np.full(len(column.values), -1)
    found: dict[str, tuple[int, str]] = {}
    for at in np.argsort(-np.bincount(column.codes, minlength=len(texts)), kind="stable").tolist():
        name = "".join(c if c.isprintable() or c in _JOINERS else " " for c in texts[at])
        name = " ".join(name.split()).removeprefix("'")[:_LONGEST_NAME].strip()
        if name.lower() not in BLANKS:
            numbers[at] = found.setdefault(folded_name(name), (len(found), name))[0]
    # In alphabetical order, so that the order of the rows changes nothing.
    keys = sorted(found)
    ranks = np.full(len(keys) + 1, -1)
    ranks[[found[key][0] for key in keys]] = np.arange(len(keys))
    return [found[key][1] for key in keys], ranks[numbers][column.codes]
