"""What a run checks, and the warnings and notes that follow."""
