"""Metaheuristics and their parts."""
