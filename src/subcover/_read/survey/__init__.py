"""What is in the input: its files, sheets, layers and blocks of rows. It gives no column a role."""
