"""Settings, the table of designs, strata, cells and the bank."""
