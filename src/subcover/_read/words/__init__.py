"""What headers and cells say: the words of each role, in several languages."""
