"""Make sPyNNaker run a mapping of ours. See `mapping.py`."""
