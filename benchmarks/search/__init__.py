"""The deterministic benchmarks of docs/benchmarks.md."""
