"""The benchmark on real slides: its cases, built from published files, and its tables and maps."""
