"""The report's figures as Matplotlib `Figure`s, under the name that the manual uses."""

from studies.report.figures import *  # noqa: F403
from studies.report.figures import __all__ as __all__
