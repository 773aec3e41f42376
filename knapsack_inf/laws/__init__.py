"""Distributions as problems: families, tables, mixtures, products, estimates and batches."""
