"""Places vessels on the quay under every rule, and searches by ruin and recreate."""
