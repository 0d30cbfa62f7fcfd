"""The files of gsw power --out."""

from gswcli.planning.sizing.sizing import Sizing
from gswcli.reports.pages.canvas import figure_file
from gswcli.reports.pages.power import power_curves, power_page
from gswcli.reports.prose.power import paragraph


def power_files(sizing: Sizing) -> dict[str, bytes]:
    paragraphs = [paragraph(sizing, answer.solved) for answer in sizing.answers if answer.solved]
    return {
        "power.html": power_page(sizing, paragraphs),
        **{
            f"power.{kind}": figure_file(lambda: power_curves(sizing), kind)
            for kind in ("pdf", "png")
        },
        "power.txt": ("\n\n".join(paragraphs) + "\n").encode(),
    }
