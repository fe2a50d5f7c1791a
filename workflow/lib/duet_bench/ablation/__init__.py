"""What each part of DUET+ contributes, and whether its tests keep their level."""
