"""From what the readers return to a Problem: matching genes, building the signature, filtering."""
