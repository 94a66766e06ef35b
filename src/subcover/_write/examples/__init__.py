"""The examples that the command and the page offer."""
