"""Bytes in and out, safely: files, archives, encodings and destinations."""
