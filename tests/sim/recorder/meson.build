# The recorder simulation.
