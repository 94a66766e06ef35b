"""The problem as the algorithms see it: arrays, and what is allowed and minimised."""
