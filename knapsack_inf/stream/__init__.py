"""The problem: items, their values and weights, and the arithmetic on them."""
