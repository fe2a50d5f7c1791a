"""The study: simulation, real cases, competitors, scores, claims and figures."""
