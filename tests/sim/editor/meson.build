# The editor simulation.
