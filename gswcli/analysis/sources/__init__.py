"""From an analysis's files to tables whose rows are joined to the randomized units."""
