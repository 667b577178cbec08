"""Errors, the clock, safe files and validated records: nothing here knows about ships."""
