"""Spreadsheets, delimited text, Parquet and data frames to a problem."""
