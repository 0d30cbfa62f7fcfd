"""The warnings and notes that go with a set of results."""
