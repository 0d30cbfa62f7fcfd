"""Estimates, variances, randomization tests, balance and design comparison."""
