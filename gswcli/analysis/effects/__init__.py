"""A row of the results: its typed parts, and the flat fields in which it is published."""
