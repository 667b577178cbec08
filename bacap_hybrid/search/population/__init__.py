"""Population methods: the baselines GA, ACO and PSO, and the parts that combine with them."""
