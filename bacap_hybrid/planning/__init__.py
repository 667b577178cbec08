"""Puts a method together; every plan passes the checker on the way out."""
