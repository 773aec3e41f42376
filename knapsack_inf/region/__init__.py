"""Results, and how they print, plot and export."""
