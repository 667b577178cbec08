"""Carries plans out in scenarios: the hold and dispatch policies, over plain arrays."""
