"""The instance, the plan, their cost, and the checker."""
