"""Counts with a fixed sum: the three multinomial kinds."""
