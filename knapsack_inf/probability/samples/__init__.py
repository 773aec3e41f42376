"""Estimates from draws, and regions with a coverage guarantee."""
