"""Judging a solution by the definitions alone, whoever found it."""
