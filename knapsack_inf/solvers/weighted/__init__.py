"""General weights: finite knapsacks, and a bound on what the unmet items could add."""
