"""DUET+, our extension of the paper's method. docs/duet-plus.md derives it."""
