"""A SpiNNaker machine that runs the ARM binaries of a real one, unmodified. It knows no PyNN.

`board.Board` is the way in. From the top down:

    board, monitor, heap     the host's view: load a program, send a signal, run until all is quiet
    scheduler, crew, router  share time among cores and chips among threads, and carry the packets
    cpu, rare_ops, bus       one core's instructions, and what its addresses lead to
    translation/             the same instructions as the host's own code, where they are much used
    interrupts, timers, dma, comms      the devices around a core
    program, arm, thumb      a binary, decoded once into micro-operations
    state                    the records that all of these work on

What a program computes is exact. How long it takes is estimated (`arm.py`, `dma.py`, `router.py`).

Unicorn is only a referee in the tests. With an instance for each core it is slower than our
interpreter, and it would bring a GPL library into the installation.
"""
