"""Run sPyNNaker on the emulated board, and read the workload from there. See `simulator.py`."""
