# The player simulation.
