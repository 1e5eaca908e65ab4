"""All that needs sPyNNaker: running it on the emulator or on NEST, and giving it our mapping.

    target       the way in, for `neuromap run --on emulator` and `--on spynnaker`
    emulated/    sPyNNaker on the emulator, and the workload that is read from its board
    imposed/     our mapping in place of its partitioner, placer, router and tables
    from_nest/   a script of another dialect: NEST builds the network, and sPyNNaker runs a twin
    on_nest/     a script for sPyNNaker: its own classes build the network, and NEST runs that
    rows         the layout of synapses in SDRAM

These use private parts of sPyNNaker, so its version is pinned. A module that imports it must be
imported after `installation.import_spynnaker`.
"""
