"""The mpmath cross-check; claims, verdicts and repairs."""
