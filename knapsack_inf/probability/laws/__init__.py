"""`Law`, and one file for each kind of distribution."""
