"""Run a script of any dialect on sPyNNaker, by way of the network that NEST builds of it."""
