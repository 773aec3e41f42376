"""The kinds of item, and how each is held in arrays, ordered and looked up."""
