"""A time study in long form, whose rows belong to several stations or products."""

import re
from collections.abc import Collection

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.errors import quoted
from kanban_problem.io.cells.headers import header_key
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.tables.sheets import cell_text

_SUFFIX = r"(name|id|no|nr|number|nummer|code|description|type)?"
_STATION = re.compile(
    r"((work)?station|workcent(er|re)|wc|operation|process(step)?|step|(work)?element|task|"
    rf"activity|arbeitsplatz|arbeitsgang|vorgang|prozess|poste|opération|estación){_SUFFIX}"
)
_MACHINE = re.compile(rf"(op|machine|maschine|máquina|resource|equipment|asset|cell|line){_SUFFIX}")
_PRODUCT = re.compile(
    rf"(product|part|item|sku|material|article|artikel|produkt|teil|model|variant){_SUFFIX}"
)
_STATE = re.compile(r".*(state|status|event|type|mode|zustand)")
_NOT_WORK = re.compile(r"(?i)\b(set-?up|changeover|down(time)?|idle|breakdown|repair|rüst\w*)\b")
_POOLED_ON_PURPOSE = re.compile(r"operator|worker|observer|employee|who|shift|date|day|werker")


def check_pooling(table: DataTable, used: Collection[int], values: Floats) -> None:
    """Refuse to pool the times of several stations, and warn of pooling several products.

    `used` are the positions of the columns that gave the `values`. A column that `where` names is
    pooled as the user asked.
    """
    for position, column in table.columns.items():
        key = header_key(column.header)
        if position in used or position in table.filtered or _POOLED_ON_PURPOSE.search(key):
            continue
        named = ~column.blank
        column, own = column.select(named), values[named]
        names = [cell_text(value) for value in column.values]
        numbers = all(not re.search(r"[^\W\d]", name) for name in names)
        each_once = len(names) == len(column)
        if len({name.casefold() for name in names}) < 2 or (each_once and numbers):
            continue
        counts = np.bincount(column.codes)
        means = np.bincount(column.codes, own) / counts
        # The groups differ plainly if they explain most of the variation, and by a margin.
        within = ((own - means[column.codes]) ** 2).sum()
        differ = 2 * len(names) <= len(own) and means.max() > 1.25 * means.min()
        differ = differ and within < 0.5 * own.var() * len(own)
        choice = f"where = {{ {_toml_key(column.header)} = {quoted(names[0])} }}"
        stops = _STATE.fullmatch(key) and any(map(_NOT_WORK.search, names))
        if stops or _STATION.fullmatch(key) or (_MACHINE.fullmatch(key) and differ):
            raise column.error(
                column.codes != column.codes[0],
                f"follows rows for {quoted(cell_text(column[0]))}: these are the times of "
                f"{_listed(names, means)}. Choose one, as in {choice}, or list several to pool",
            )
        known = _MACHINE.fullmatch(key) or _PRODUCT.fullmatch(key)
        serials = each_once and len({re.sub(r"\d", "", name) for name in names}) == 1
        if (known and not serials) or (differ and not numbers):
            table.warn(
                f"pooled the times of every {quoted(column.header)}: {_listed(names, means)}. "
                f"To give each its own time, use {choice}; list them all there to pool on purpose."
            )


def _listed(names: list[str], means: Floats) -> str:
    shown = [
        f"{quoted(name)} (mean {mean:.4g})" for name, mean in zip(names[:5], means, strict=False)
    ]
    return ", ".join(shown) + ", ..." * (len(names) > 5)


def _toml_key(header: str) -> str:
    return header if re.fullmatch(r"[A-Za-z0-9_-]+", header) else quoted(header)
