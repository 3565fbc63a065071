"""What every experiment shares: its cases, how a job is run and stored, and the measured files."""
