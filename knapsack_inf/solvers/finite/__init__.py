"""Finite knapsacks: arrays and a budget in, counts and a bound out. Nothing here knows a walk."""
