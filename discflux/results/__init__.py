"""A `Solution`, its tables and its Dataset, and its file, written and read."""
