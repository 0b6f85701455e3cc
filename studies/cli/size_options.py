"""The argument and the options of `size`."""

from pathlib import Path

from studies.cli.options import REQUIRED, Option

PARTS = Option(
    "parts",
    Path,
    "A CSV file or workbook with part, demand, container quantity and lead time.",
    "PARTS",
    REQUIRED,
    positional=True,
)
SIZING = (
    PARTS,
    Option("orders", Path | None, "Take each part's demand from this order history.", "FILE"),
    Option("fill_rate", str, "The target of parts that have none of their own.", "SHARE", "95%"),
    Option(
        "signal",
        str,
        "A card comes off when its container is empty; demand gives reorder points.",
        "card|demand",
        "card",
        choices=("card", "demand"),
    ),
    Option("safety", str, "The safety factor of the formula shown beside it.", "SHARE", "10%"),
    Option("days", str, "The working weekdays, or how many.", "DAYS", "mon-fri"),
    Option("hours_per_day", float, "The working hours.", "HOURS", 8),
    Option("columns", list[str] | None, "Such as demand=VERBR.", "NAME=HEADER", flag="--column"),
    Option("units", list[str] | None, "Such as demand=month.", "NAME=UNIT", flag="--unit"),
    Option("history", list[str] | None, "How to read --orders, as in date=BUDAT.", "KEY=VALUE"),
    Option(
        "as_it_was",
        bool,
        "Size on the history just as it was, with no forecast.",
        default=False,
    ),
    Option("max_value", float | None, "The best fill rate for this inventory value.", "SUM"),
    Option("max_setup", str | None, "The most of a machine's time for changeovers.", "SHARE"),
    Option("setup_cost", float | None, "The price of one changeover.", "SUM"),
    Option("holding_rate", str, "With it: the yearly cost of inventory.", "SHARE", "25%"),
    Option("container", int | None, "The container quantity of parts that have none.", "UNITS"),
    Option("sheet", str | None, "The workbook's sheet, if several have parts.", "NAME"),
    Option("decimal", str | None, "The decimal mark, if the numbers leave it open.", "MARK"),
    Option("encoding", str | None, "The code page of a CSV file, such as cp1250.", "NAME"),
)
