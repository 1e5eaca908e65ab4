"""A sPyNNaker script on NEST. sPyNNaker's own classes describe the network, and NEST simulates it.

So every signature, default and helper is sPyNNaker's, and only `run()` and its results are ours.

    simulator     the way in: sPyNNaker's simulator, with NEST in place of a machine
    leniency      what sPyNNaker refuses, but has a clear meaning; also `spynnaker8`, `pynn_cells`
    draws         the random numbers: `connectors`, weights, delays and parameters
    kernel        one run from time zero: `neurons`, `connections`, `sources` and `currents`
    cells         the model that stands for each neuron, as `plasticity` gives it for each rule
    corrections   for the two models that differ from the machine's under dense input
    recordings    what the script reads, with its `synaptic_input`
    simulation    the workload, with a warning for each of the `differences` that remain
    twin          the same network on a board, under a mapping that was made on NEST (`mark`)

A *step* is one of the machine's timesteps, counted from zero. NEST stamps a spike with the end of
its step, and the machine with the start.
"""
