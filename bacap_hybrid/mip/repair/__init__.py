"""From a broken or partial schedule to the nearest feasible one (models/repair.md)."""
