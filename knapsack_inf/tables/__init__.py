"""Lists, mappings, arrays, columns and frames in, and matching one table with another."""
