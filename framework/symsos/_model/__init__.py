"""What the user states: problems, SOS programs and strategies."""
