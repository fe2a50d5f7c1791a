"""The tool for a biologist: `duet fit`, its readers and its report, and the same on an AnnData."""
