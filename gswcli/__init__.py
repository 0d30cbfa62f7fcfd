"""Randomize field experiments with matched pairs and a kernel Gram-Schmidt walk."""

from typing import TYPE_CHECKING, Any

from gswcli.messages import GswWarning, InputError, Message
from gswcli.version import __version__ as __version__

if TYPE_CHECKING:
    from gswcli.api import (
        Allocations,
        Analysis,
        Assignment,
        Comparison,
        Lists,
        Package,
        Plan,
        Power,
        Schedule,
        Verification,
        adopt,
        analyze,
        assign,
        compare,
        export,
        init,
        lists,
        package,
        plan,
        power,
        schedule,
        verify,
    )
    from gswcli.design.bank import Bank
    from gswcli.design.bank_file import load_bank

__all__ = [
    "Allocations",
    "Analysis",
    "Assignment",
    "Bank",
    "Comparison",
    "GswWarning",
    "InputError",
    "Lists",
    "Message",
    "Package",
    "Plan",
    "Power",
    "Schedule",
    "Verification",
    "adopt",
    "analyze",
    "assign",
    "compare",
    "export",
    "init",
    "lists",
    "load_bank",
    "package",
    "plan",
    "power",
    "schedule",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that the command line starts without numpy or pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'gswcli' has no attribute {name!r}")
    from gswcli import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
