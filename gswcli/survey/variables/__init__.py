"""A file's variables and its ``keep``: columns go into formulas, and come out of them."""
