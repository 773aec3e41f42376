"""Meeting items, one at a time or in blocks, within a budget."""
