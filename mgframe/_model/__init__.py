"""What is played: the game, its size, and the kinds of plugin that it is made of."""
