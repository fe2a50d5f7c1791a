"""Readers of users' files. Each raises InputError for a file that it cannot read with certainty."""
