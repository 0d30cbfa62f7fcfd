"""From an endline and a bank to estimates, intervals and tests."""
