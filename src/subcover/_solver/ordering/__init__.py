"""What to do first: the order of some sets, and plans that each hold the one before."""
