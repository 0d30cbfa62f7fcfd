"""What can be said before any outcome exists: balance, and the comparison of designs."""
