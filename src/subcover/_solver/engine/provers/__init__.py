"""What raises the lower bound. Each runs on one thread alone."""
