"""From an instance to a selection and a bound."""
