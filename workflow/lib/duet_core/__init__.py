"""DUET: spatial domains and their cell-type compositions in one fit."""
