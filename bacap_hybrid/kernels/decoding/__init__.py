"""Turns whole populations of wishes into feasible schedules."""
