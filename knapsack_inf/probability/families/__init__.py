"""The discrete families of scipy.stats: one class holds all the facts of each."""
