"""The steps of one replanning."""
