"""The neural network and the genetic algorithm."""
