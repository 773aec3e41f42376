"""Outside objects in: one reader a file, tried in the list in `readers`."""
