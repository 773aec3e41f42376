"""Finite knapsacks with rules: copies, exact sums, and limits on the count of each group."""
