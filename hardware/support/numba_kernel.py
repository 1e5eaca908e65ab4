"""Compile a function with Numba, in less than half of the time that `numba.njit` takes.

Numba treats every function that it meets, down to `min` and `np.zeros`, as if Python might call it:
it wraps it, optimises it twice and makes machine code of it. Then it copies it into its caller, and
does all that again. Here only the function that Python does call, the kernel, gets that far, and it
is optimised once. The results are the same.

This uses private parts of Numba, so run `make test-lowest` after changing it.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, lowering, types
from numba.core.compiler import Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.targetconfig import TargetConfig

from pynn_neuromap.hardware.support import first_run
from pynn_neuromap.hardware.support.numba_cache import ImportAwareCache

_WRAPPERS = "_ZN7cpython", "cfunc."  # how the names of the ways in from Python and from C begin
_HASH_OF_FLAGS = hash(Flags())  # which depends only on the options' names


class Kernel(CPUDispatcher):
    """A function that is compiled and cached when Python first calls it."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = options | {"nopython": True, "nogil": True, "no_cfunc_wrapper": True}
        super().__init__(function, locals={}, targetoptions=options)
        self._cache = ImportAwareCache(function)

    def __reduce__(self) -> str:
        """Another process finds it by its name, and so finds its cached code too."""
        return str(self.py_func.__qualname__)

    def compile(self, signature: Any) -> Any:
        """Load the code for these types of argument, or compile it unless another process does."""
        with global_compiler_lock:
            if signature in self.overloads or self.is_cached(signature):
                return self.compile_now(signature)
            with first_run.turn_at(self):
                return self.compile_now(signature)

    def compile_now(self, signature: Any) -> Any:
        with lean_compiling():
            return super().compile(signature)

    def is_cached(self, signature: Any) -> bool:
        return self._cache.holds(signature, self.targetctx.codegen())

    def try_to_lock(self) -> Any:
        return self._cache.try_to_lock()

    @cached_property
    def _numba_type_(self) -> Any:
        """What compiled code calls in its place."""
        options = self.targetoptions | {"no_cpython_wrapper": True}
        self._helper = _Helper(self.py_func, locals={}, targetoptions=options)  # keeps it alive
        return types.Dispatcher(self._helper)


class _Helper(CPUDispatcher):
    """A function as other compiled functions call it."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would compile it anew for each constant that it is given."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


@contextmanager
def lean_compiling() -> Iterator[None]:
    """Within this, Numba finishes only functions that have a way in from Python or C.

    A user's own functions are not touched, as Numba compiles one thing at a time.
    """
    with global_compiler_lock:
        cpu_target.target_context.refresh()  # Numba's own runtime is compiled as ever
        generator, was_collecting = cpu_target.target_context.codegen(), gc.isenabled()
        changes = (
            (generator, "_library_class", _Library),
            (generator, "set_env", partial(_set_environment, generator)),
            (lowering.Lower, "create_cfunc_wrapper", _wrap_for_c_unless_numbas),
            # Numba compares its options for every operator that it types, and slowly.
            (Flags, "__hash__", lambda flags: _HASH_OF_FLAGS),
            (Flags, "__eq__", _are_same_flags),
        )
        before = [(owner, name, getattr(owner, name)) for owner, name, _ in changes]
        for change in changes:
            setattr(*change)
        gc.disable()  # the compiler makes millions of objects, and little garbage
        try:
            yield
        finally:
            for change in before:
                setattr(*change)
            if was_collecting:
                gc.enable()


def _are_same_flags(flags: Any, other: Any) -> bool:
    is_plainly_so = isinstance(other, Flags) and flags._values == other._values
    return is_plainly_so or TargetConfig.__eq__(flags, other) is True


def _wrap_for_c_unless_numbas(lowerer: Any) -> None:
    if not lowerer.fndesc.modname.startswith("numba."):
        lowering.BaseLower.create_cfunc_wrapper(lowerer)


def _set_environment(generator: Any, name: str, environment: Any) -> None:
    """A function that has no machine code has no place for its environment, and needs none."""
    if generator._engine.is_symbol_defined(name):
        type(generator).set_env(generator, name, environment)


class _Library(codegen.JITCodeLibrary):
    """LLVM's module for one function."""

    @cached_property
    def _is_helper(self) -> bool:
        is_from_the_cache = self._shared_module is not None
        names = (each.name for each in self.get_defined_functions())
        return not (is_from_the_cache or any(name.startswith(_WRAPPERS) for name in names))

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        if self._is_helper:
            return
        for function in self.get_defined_functions():
            if function.linkage == llvm.Linkage.linkonce_odr:  # a copy of a helper
                function.linkage = llvm.Linkage.internal
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = True
        tuning.loop_unrolling = tuning.loop_interleaving = False  # our loops gain nothing by them
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()  # Numba's own, which drops needless counting of references
        passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        if self._is_helper:
            self._finalized = True
        else:
            super()._finalize_final_module()
