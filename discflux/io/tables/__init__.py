"""Text and tables as people save them: encodings, separators, numbers and dates."""
