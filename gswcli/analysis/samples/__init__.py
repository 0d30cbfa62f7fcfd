"""Whose answers each estimate is about, and how those become one value for each unit."""
