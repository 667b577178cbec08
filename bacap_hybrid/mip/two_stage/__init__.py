"""The second stage of TSRO, and the extensive form that joins it to the first."""
