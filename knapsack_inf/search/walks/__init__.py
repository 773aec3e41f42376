"""The orders in which items are met, each with its ceiling."""
