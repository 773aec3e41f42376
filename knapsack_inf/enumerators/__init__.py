"""Countable sets and the orders in which their items are met."""
