"""Figures, drawn from tables and estimates."""
