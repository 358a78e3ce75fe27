"""Demography, equilibria and stability of any matrix or map."""
