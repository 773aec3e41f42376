"""The problem: items, their values and weights, and what is promised of them."""
