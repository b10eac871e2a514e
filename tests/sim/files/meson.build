# The files that the player and the editor work on.
