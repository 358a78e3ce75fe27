"""Documents, code and plots out."""
