"""Model files and tables in."""
