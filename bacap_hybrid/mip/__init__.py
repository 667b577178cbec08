"""Pyomo models, and the operators that solve them."""
