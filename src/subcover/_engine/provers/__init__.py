"""What raises the lower bound. They run on the first thread alone."""
