"""A user's own slides: one fit behind `duet fit`, the sample sheet and the AnnData function."""
