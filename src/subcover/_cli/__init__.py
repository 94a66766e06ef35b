"""The `subcover` command."""
