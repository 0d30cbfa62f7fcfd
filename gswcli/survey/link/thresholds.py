"""The numbers by which a join is judged."""

# Ids against clusters
MOST_MOVERS = 0.5
"""If more than this share of people are in another cluster, something was numbered afresh."""
SWAPPED_CLUSTERS = 2
"""Moves into more than this many clusters are too widespread for a swap."""

# Counters
GAPS_BY_CHANCE = 0.001
"""Gaps that gather at a counter's end are a sign if leavers would do that less often than this."""
NEARLY_UNIQUE = 0.95
"""The share of distinct values from which a column can identify rows."""

# Columns that both surveys have
FEWEST_DISAGREEMENTS = 5
"""Fewer never stop a join, and twice as many rows must be compared."""
LIKE_STRANGERS = 0.6
"""A column that disagrees this often, as a share of how often strangers would, stops the join."""
NEARLY_ALL = 0.9
"""The share of people or clusters that a column must tell apart, or have in both files."""
FEW_LEVELS = 5
"""A column with no more levels than this may have been given other codes."""
ROWS_FOR_LIKENESS = 30
"""The rows that a column needs in order to show that two files have the same people."""
RELATED = 2.8
"""The standard errors above chance that do show it."""

# Rounds that were stacked
MOST_ROUNDS = 12
"""A column with more values is not taken for survey rounds, unless it is named so."""
SURPLUS_ROWS = 1.2
"""Rows for each baseline person, past which a year or a visit may be a round."""
SPLIT_UNITS = 0.1
"""The share of units that must have rows in several of those rounds."""
