"""Which rows of a history are demand: movement types, signs, and reversals."""

import re

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError, quoted
from kanban_problem.io.cells.headers import Wanted, ranked
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.tables.columns import Column, Indices, Mask
from kanban_problem.line.calendar import DAY, Moments

MOVEMENT_COLUMNS = Wanted(
    ranked(
        "movement type, movement, mvt, mvt type, mvmt type, move type, movement code, bwart, bwa, "
        "bewegungsart, type de mouvement, mouvement, tipo de movimiento, clase de movimiento",
        "transaction type, trans type, txn type, transaction code, entry type, item ledger entry "
        "type, stock entry type, voucher type, direction, in/out, issue/receipt, type",
    ),
    required=False,
    several=True,
)
"""To be wanted under the key "movement". Only the first group's headers always mean movements."""

_ISSUE, _REVERSAL, _OTHER, _UNKNOWN = 1, -1, 0, 2
# By the first pattern that fits. The numbers are SAP's: issues to a cost centre, a project, an
# order, an asset, a sale, a network or a customer; the next number takes each one back.
_MEANINGS = (
    (_REVERSAL, r"^(2[0-9]2|602)\b|^(reversal|reverse|storno)\W*(of\W*)?(goods\W*)?(issue|gi)"),
    (_ISSUE, r"^(2[0-9]1|601)\b"),
    (_OTHER, r"^(1\d\d|[3457]\d\d|65\d)\b"),
    (
        _OTHER,
        r"receipt|receiv|purchase|output|transfer|adjust|adjmt|count|reconcil|scrap|opening|"
        r"inbound|eingang|zugang|umlagerung|entrée|entrada|^(in|gr|rct|rcpt)\b",
    ),
    (_REVERSAL, r"return|revers|storno|retoure"),
    (
        _ISSUE,
        r"issue|consum|withdraw|usage|backflush|pick|sale|ship|delivery note|outbound|entnahme|"
        r"ausgang|abgang|verbrauch|sortie|salida|^(out|gi|iss)\b",
    ),
)
_MOST_TAKEN_BACK, _MOSTLY = 0.2, 2 / 3  # shares of the rows with a sign that fit one reading
_LOOK_BACK = np.timedelta64(180, "D")  # for the order that a reversal undoes


def demand_of(table: DataTable, quantities: Floats, issues: str | None) -> Floats:
    """Each row's demand: above 0 for an order or an issue, below for a reversal, and else 0.

    `issues` is the sign that issues have, if the user gave it.
    """
    meanings = _meanings(table, quantities != 0)
    counted = (meanings == _ISSUE) & (quantities != 0)
    negative = quantities[counted] < 0
    are_many = negative.sum() > max(_MOST_TAKEN_BACK * len(negative), 2)
    if issues is None and negative.any() and negative.mean() >= _MOSTLY:
        issues = "negative"
        table.note(f"issues have a minus sign under {quoted(table['quantity'].header)}.")
    elif issues is None and are_many and 2 * quantities @ counted < quantities.clip(0) @ counted:
        raise either_sign(table, counted & (quantities < 0))
    signed = -quantities if issues == "negative" else quantities
    if issues == "negative" and not table.all("movement"):
        # In a stock ledger, nothing tells a reversal from a receipt of the same quantity.
        table.record(table.rows[signed < 0], "receipts, which are not demand")
        signed = signed.clip(0)
    return np.where(meanings == _REVERSAL, -np.abs(signed), signed * (meanings == _ISSUE))


def either_sign(table: DataTable, rows: Mask) -> InputError:
    """The error for a history in which the negative `rows` are too much to be reversals."""
    return table["quantity"].error(
        rows,
        f"is one of {rows.sum():,} negative quantities, too much to be reversals; say which sign "
        'the demand has, as in issues = "negative" or issues = "positive" under [demand]',
    )


def _meanings(table: DataTable, rows: Mask) -> Indices:
    """What each row's movement type says. Without such a column, every row is an issue."""
    for column in table.all("movement"):
        found = column.map(_meaning, np.int64)
        if column.position in table.filtered:  # the user has listed what counts
            table.positions["movement"] = [column.position]
            return np.where(found == _REVERSAL, _REVERSAL, _ISSUE)
        kinds = set(found[rows].tolist())
        if Wanted(MOVEMENT_COLUMNS.ranks[:1]).matches([column.header]) or {_ISSUE} < kinds - {
            _UNKNOWN
        }:
            if _ISSUE not in kinds or _UNKNOWN in kinds:
                if len(column.select(rows).values) == 1 and _UNKNOWN in kinds:
                    continue  # the export has one type only
                raise _unknown_type(column, rows & (found == _UNKNOWN), rows)
            if (other := rows & (found == _OTHER)).any():
                types = " or ".join(map(quoted, column.select(other).texts()[:8]))
                table.record(column.rows[other], f"{quoted(column.header)} is {types}, not demand")
            table.positions["movement"] = [column.position]
            return found
    table.positions["movement"] = []
    return np.full(len(table), _ISSUE)


def _meaning(cell: object) -> int:
    text = str(cell).strip().lower()
    return next((kind for kind, pattern in _MEANINGS if re.search(pattern, text)), _UNKNOWN)


def _unknown_type(column: Column, unknown: Mask, rows: Mask) -> InputError:
    types = column.select(rows).texts()
    issues = [text for text in types if _meaning(text) == _ISSUE] or types[:1]
    return column.error(
        unknown if unknown.any() else rows,
        f"is not known as an issue; the types are {', '.join(types[:12])}. List those that are "
        f"demand, as in where = {{ {quoted(column.header)} = {quoted(issues[:3])} }}",
    )


def net_of_reversals(moments: Moments, products: Indices, units: Indices) -> tuple[Indices, Mask]:
    """The units that stand, and the reversals that found no order to undo.

    A reversal undoes its product's latest order of the same quantity, up to the end of its own
    day; or else part of the latest larger one.
    """
    unmatched = units < 0
    if not unmatched.any():
        return units, unmatched
    order = np.lexsort((moments, products))
    days, owners, left = moments[order].astype("M8[D]"), products[order], units[order]
    for at in np.flatnonzero(left < 0):
        start, stop = np.searchsorted(owners, [owners[at], owners[at] + 1])
        first, end = start + np.searchsorted(
            days[start:stop], [days[at] - _LOOK_BACK, days[at] + DAY]
        )
        fits = np.flatnonzero(left[first:end] == -left[at])
        if len(fits := fits if len(fits) else np.flatnonzero(left[first:end] > -left[at])):
            left[first + fits[-1]] += left[at]
            unmatched[order[at]] = False
    standing = np.empty_like(units)
    standing[order] = left.clip(0)
    return standing, unmatched
