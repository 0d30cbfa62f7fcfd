"""How a formula is written. Nothing here looks at data, and nothing in a formula is ever run."""
