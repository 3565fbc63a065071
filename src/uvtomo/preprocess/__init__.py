"""What measured scans need beyond the ideal model."""
