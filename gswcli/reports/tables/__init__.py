"""Results as headed rows of text, which the terminal, the pages and the files all draw."""
