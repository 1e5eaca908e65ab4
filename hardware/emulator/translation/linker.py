"""Compile LLVM's text for this processor, and load the machine code into this process."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from llvmlite import binding as llvm

_OPTIMISATION = 1  # of the code generator; a higher level made the code no faster


def host() -> str:
    """Return what machine code depends on, beside its source."""
    return f"{llvm.llvm_version_info} {llvm.get_process_triple()}"


def compile_module(text: str) -> bytes:
    """Return the object file of a module."""
    module = llvm.parse_assembly(text, context=llvm.create_context())
    module.triple = llvm.get_process_triple()
    module.verify()
    return _machine().emit_object(module)


def load(object_file: bytes, names: Sequence[str]) -> tuple[Any, list[int]]:
    """Return what keeps an object file's code in memory, and the addresses of some functions."""
    # An engine takes its target machine for its own, so each gets a new one.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine.__wrapped__())
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    return engine, [engine.get_function_address(name) for name in names]


@cache
def _machine() -> Any:
    """The processor's name is left out, as code for it may use what a virtual machine withholds."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(opt=_OPTIMISATION, reloc="pic", codemodel="small", jit=True)
