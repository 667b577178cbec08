"""The paper's benchmark, the experiment runner and its statistics."""
