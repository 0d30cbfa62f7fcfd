"""Whether to believe a join. ``weighing.py`` has the list of checks, and the rule for stopping."""
