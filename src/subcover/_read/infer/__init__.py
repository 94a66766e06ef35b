"""From what a survey found to a reading. All guessing about tables and columns is here."""
