"""The page on which a planner asks, and asks again. It holds no rule of its own."""
