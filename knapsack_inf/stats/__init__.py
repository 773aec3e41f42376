"""Distributions as streams."""
