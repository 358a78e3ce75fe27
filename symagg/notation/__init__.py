"""Formulas from and to text and LaTeX."""
