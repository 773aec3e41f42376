"""Meeting in the middle: regions of products and of fixed sums, counted and not listed."""
