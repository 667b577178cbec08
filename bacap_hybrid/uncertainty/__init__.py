"""Sources of scenarios, execution policies, measures and criteria."""
