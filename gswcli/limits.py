"""Sizes past which a request is refused at once."""

from gswcli.messages import refusal

FILE_BYTES = 4 * 2**30
ROWS = 5_000_000
COLUMNS = 20_000
COVARIATES = 1_000
LIST_ANSWERS = 1_000
ID_LENGTH = 256
FORMULA_LENGTH = 10_000
FORMULA_DEPTH = 200
BANK_SIZE = 200_000
BANK_BYTES = 4 * 2**30
CELL_SIZE = 20_000
EXACT_MATCHER_UNITS = 1_000
CANDIDATES = 10_000_000
SLOTS = 6
ARMS = 32
SHARE_CELLS = 100_000_000
ADJUSTMENT_CELLS = 300_000_000
FURTHER_EFFECTS = 3_000
"""In a regression: its controls, and its effects beyond the largest set."""
EXPORT_CELLS = 500_000_000


def check_shape(name: str, rows: int, columns: int) -> None:
    if rows > ROWS:
        raise refusal("too-many-rows", file=name, limit=ROWS)
    if columns > COLUMNS:
        raise refusal("too-many-columns", file=name, columns=columns, limit=COLUMNS)
