"""Many distributions at once, vectorised across them."""
