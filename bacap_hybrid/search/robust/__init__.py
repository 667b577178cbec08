"""The search under uncertainty: padded plans, moves judged by simulation, and the second stage."""
