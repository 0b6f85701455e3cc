"""`size_stock`, at the path that the manual gives. The code is in `execution/decision.py`."""

from studies.execution.decision import StockAnswer, size_stock

__all__ = ["StockAnswer", "size_stock"]
