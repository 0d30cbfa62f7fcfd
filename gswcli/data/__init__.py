"""From a file to a table, to typed variables, to blocks in the unit cube."""
