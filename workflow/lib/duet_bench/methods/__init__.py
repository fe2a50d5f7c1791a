"""The competitors, baselines and controls."""
