"""Berth allocation and quay crane assignment."""

__version__ = "0.1.0"
