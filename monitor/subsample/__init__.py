"""From clean prices to the observations that the model sees."""
