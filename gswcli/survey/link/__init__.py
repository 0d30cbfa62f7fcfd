"""Joining a later file's rows to the randomized units: ``join`` does it, ``checks`` weigh it."""
