"""The public statistics: each reads its arguments, builds a law and asks a solver."""
