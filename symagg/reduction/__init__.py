"""Fast limits, the reduced system, corrections and lifting back."""
