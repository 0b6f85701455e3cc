"""The report: one HTML file that needs nothing else."""

from itertools import count

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from kanban_problem.io.line_files import dump_line, dump_without_data
from studies.report.documents import command, document
from studies.report.loop_drawing import fitted, panels
from studies.report.svg import inline_svg
from studies.results.base import Findings, Result
from studies.storage import files
from studies.wording import glued

_LINE_SHOWN_OPEN = 6000  # characters; a longer one would fill a print


def page(result: Findings) -> str:
    """The HTML text of the result's report."""
    numbers = count(1)
    environment = Environment(
        loader=PackageLoader("studies.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["panels"] = panels
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters.update(fitted=fitted, glued=glued)
    environment.filters["svg"] = lambda picture: Markup(inline_svg(picture, f"f{next(numbers)}-"))
    summary = line_file = None
    if isinstance(result, Result):
        summary = dump_without_data(result.line, result.notes)  # a report gets mailed
        line_file = summary or dump_line(result.line)
    return environment.get_template("page.html").render(
        result=result,
        document=document(result),
        command=command(result),
        line_name=files.LINE,
        line_file=line_file,
        without_data=summary is not None,
        line_is_short=len(line_file or "") <= _LINE_SHOWN_OPEN,
    )
