"""Turn the much-used parts of a binary into the host's own machine code, with LLVM.

The interpreter (`cpu.py`) counts what it runs. Once a binary has kept it busy, the paths that were
taken most become native functions, which jump straight to each other. Whatever they cannot do, they
hand back. Both give the same results, clocks and counts of instructions, so it never matters which
one ran what, or when a translation was made.

    translator               when to translate, and the cache of translations
    traces                   which paths to translate, and the jumps between them
    arithmetic, transfers, status, flags      what each kind of instruction does
    core_view                a core's registers and clock, part of the way through a path
    runtime, services        what all paths share: the ways in and out, and the devices
    llvm_text, linker        write LLVM's language, compile it, and load the result
"""
