"""Numbers, exact or floating: reading, comparing, adding and printing them."""
