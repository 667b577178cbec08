"""Moves for the robust search, and the race that drops bad ones after a few scenarios."""
