"""The parts of a simulation over time."""
