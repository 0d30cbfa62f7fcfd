"""Self-contained HTML pages. The template engine escapes all that is not a plot."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from gswcli.reports.text import figure, probability, worded
from gswcli.version import __version__


def render(template: str, **values: Any) -> bytes:
    loader = PackageLoader("gswcli.reports.pages")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"figure": figure, "probability": probability, "worded": worded}
    return environment.get_template(template).render(version=__version__, **values).encode()
