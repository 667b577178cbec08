"""The compact time-indexed model (models/compact.md)."""
