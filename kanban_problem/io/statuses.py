"""Rows that a status column marks as never having happened."""

import re

import numpy as np

from kanban_problem.errors import quoted
from kanban_problem.io.cells.headers import Wanted, header_key
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.tables.columns import Column, Mask

_VOID = (
    r"cancel\w*|canc|cancld|cncl\w*|cnl|cxld?|void\w*|deleted|withdrawn|revoked|storn\w*|"
    r"ann?ul(?!ar)\w*|geannuleerd|abgesagt|gelöscht|geloescht|ungültig|supprimée?|eliminad[oa]|"
    r"zrušen\w*|makulerad|iptal|отмен\w*|已?取消|キャンセル"
)
NOT_ORDERED = (
    _VOID + r"|rejected|declined|abgelehnt|rechazad[oa]|refusée?|quote|quotation|angebot|draft|"
    r"entwurf|credit (memo|note)|gutschrift"
)
"""The words for an order that was never one, or is one no more."""
NOT_MEASURED = _VOID + r"|invalid|abort\w*|discard\w*|excluded?|abgebrochen|verworfen"
"""The words for a measurement that does not count."""

_FLAG = (
    r"(is|order|line)?(cancell?ed|cancel|cancellation|void(ed)?|deleted|deletion|storno|storniert|"
    r"annulée?|anulado|cancelado)(flag|indicator|ind|yn|y/n|kz|kennzeichen)?\??"
)
_REASON = (
    r"(cancel(lation)?|rejection|void)reason|reasonfor(rejection|cancellation)|absagegrund|"
    r"(cancell?ed|voided|deleted)(at|on|by)"
)
_STATUS = r".*(status|statut|estado|stato|situação).*|(order|line|so|doc)?(state|stat|sts|stage)"
_KIND = r"((order|line|document|doc|transaction)type|type|belegart|auftragsart)"
_YES = {"y", "yes", "x", "1", "-1", "true", "t", "j", "ja", "wahr", "oui", "si", "sí", "✓"}
_NEGATED = re.compile(r"\b(not|no|non|un|nicht|nie)\b")
_IN_DOUBT = re.compile(r"partial|\bpart(ly)?\b|teil|request|pending|^(c|x|v|can|cn|ca|del)$")

STATUS_COLUMNS = Wanted(
    [], required=False, several=True, pattern="|".join((_FLAG, _REASON, _STATUS, _KIND))
)
"""To be wanted under the key "status"."""


def void_rows(table: DataTable, words: str) -> Mask:
    """Which rows have one of `words` as their status, or a flag such as Cancelled = Y.

    They are counted as left out. A column that `where` names is the user's to judge.
    """
    void = np.zeros(len(table), bool)
    for column in table.all("status"):
        if column.position in table.filtered:
            continue
        texts, key = column.texts(), header_key(column.header)
        if re.fullmatch(_FLAG, key):
            marked = [text.lower() in _YES or _says(words, text) for text in texts]
        elif re.fullmatch(_REASON, key):
            marked = [text.lower() not in ("", "-", "0", "00", "none", "n/a") for text in texts]
        else:
            marked = [_says(words, text) and not _IN_DOUBT.search(_words(text)) for text in texts]
        rows = np.array(marked, bool)[column.codes] & ~column.blank
        found = sorted({text for text, mark in zip(texts, marked, strict=True) if mark})
        listed = " or ".join(map(quoted, found[:5])) + " or the like" * (len(found) > 5)
        table.record(column.rows[rows & ~void], f"{quoted(column.header)} is {listed}")
        void |= rows
        if re.fullmatch(_STATUS, key) and key != "state":
            _tell_of_the_rest(table, column.select(~void), words)
    return void


def is_set(column: Column) -> Mask:
    """Which cells of a flag say yes, or have a number other than 0."""
    texts = [text.lower().lstrip("0") for text in column.texts()]
    return np.array([text in _YES or text.isdigit() for text in texts], bool)[column.codes]


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def _says(words: str, text: str) -> bool:
    text = _words(text)
    return bool(re.search(rf"\b({words})\b", text)) and not _NEGATED.search(text)


def _tell_of_the_rest(table: DataTable, column: Column, words: str) -> None:
    """A status in a code or in another language may mean cancelled too, so all are shown."""
    texts, counts = column.texts(), np.bincount(column.codes)
    commonest = np.argsort(-counts, kind="stable")[:8]
    listed = ", ".join(f"{quoted(texts[code])} ({counts[code]:,})" for code in commonest)
    if listed:
        more = ", ..." * (len(texts) > len(commonest))
        table.note(f"kept the rows whose {quoted(column.header)} is {listed}{more}.")
    for code in commonest:
        text = _words(texts[code])
        if _IN_DOUBT.search(text) and (len(text) <= 3 or _says(words, text)):
            table.warn(
                f"kept {counts[code]:,} row(s) whose {quoted(column.header)} is "
                f"{quoted(texts[code])}, such as row {column.rows[column.codes == code][0]}. If "
                f"they do not count, list those that do: where = {{ {quoted(column.header)} = "
                "[...] }."
            )
