"""Readers, simulation, competitors, metrics, figures and the command line around duet_core."""
