"""Numbers and results in words, for the terminal, notebooks and the report alike."""
