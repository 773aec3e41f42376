"""Joint laws of independent components, whose regions are counted and not listed."""
