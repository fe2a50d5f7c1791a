"""The simulation study and its tissue and stress companions: simulate or read, fit, score, summarise."""
