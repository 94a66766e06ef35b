"""The cost kinds. Each file owns one: its public class, checks, JSON and compiled form."""
