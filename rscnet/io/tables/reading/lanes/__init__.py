"""The lanes of each leg, from lists, matrices and coordinates."""
