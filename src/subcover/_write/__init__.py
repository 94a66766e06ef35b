"""From problems and answers to files, and saved answers back."""
