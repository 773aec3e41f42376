"""What needs both wings: the four solvers' calls, and the reader of pickles of format 1."""
