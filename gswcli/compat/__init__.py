"""The one door to all that only release 1.0's studies and results need.

Today's code calls these functions and nothing behind them. ``releases.py`` has the table of what
each release chose.
"""

from gswcli.compat.analyses import about_first_release, defaults_for, read_endline
from gswcli.compat.draws import about_earlier_reading, took_any_seed
from gswcli.compat.neyman import neyman_variance

__all__ = [
    "about_earlier_reading",
    "about_first_release",
    "defaults_for",
    "neyman_variance",
    "read_endline",
    "took_any_seed",
]
