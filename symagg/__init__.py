"""Symbolic aggregation of population models with two time scales."""
