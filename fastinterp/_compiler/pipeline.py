"""The flags and passes that compile fastinterp: Numba's, without the test for negative indices.

That test costs three instructions an access and often stops a loop from vectorising. In a
kernel a computed index is never negative. A constant one, as in `x[-1]`, still works. Code that
allocates keeps the test, because it also runs as plain Python and must mean the same there.
"""

import contextlib
import functools
import gc
from collections.abc import Iterator
from typing import Any

from numba.core import config, ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NopythonTypeInference

from .entry import add_wrapper, is_read_in_place
from .sources import digest

# Passes for language features that our code does not use.
_IDLE = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "InlineOverloads",
    "LiteralPropagationSubPipelinePass",
}


def target_options(allocates: bool, merge: bool) -> dict[str, Any]:
    """Every flag is set, since Numba takes one left unset from the caller.

    Without fast-math NaN tests survive, and scalar and vector code round alike.
    """
    return {
        "nopython": True,
        "nogil": True,
        "fastmath": False,
        "error_model": "numpy",
        "_nrt": allocates,
        "forceinline": merge,
        "no_cfunc_wrapper": True,
        "_dbg_optnone": False,
    }


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Kernels cannot run as Python, so they compile even under NUMBA_DISABLE_JIT."""
    with global_compiler_lock:
        disabled, collecting = config.DISABLE_JIT, gc.isenabled()
        config.DISABLE_JIT = 0
        gc.disable()  # or Python would scan the whole heap again and again
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled
            if collecting:
                gc.enable()


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.Tuple([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index


@register_pass(mutates_CFG=False, analysis_only=False)
class UnsignedIndices(FunctionPass):
    _name = "fastinterp_unsigned_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        state.targetctx.enable_nrt = state.flags.nrt  # as it was before `define_pipelines`
        # Symbols then agree between processes, and tell named tuples of like fields apart.
        state.func_ir.func_id.unique_id = int(digest(str(state.args))[:8], 16)
        for node, signature in [] if state.flags.nrt else list(state.calltypes.items()):
            indexes = isinstance(node, ir.SetItem) or getattr(node, "op", None) == "getitem"
            if indexes and isinstance(signature.args[0], types.Array):
                array, index, *rest = signature.args
                del state.calltypes[node]
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *rest))
        return True


class _OptimisedOnce(JITCodeLibrary):
    """Numba optimises twice, to prune reference counts in between. A kernel has none."""

    def _optimize_final_module(self) -> None:
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


class KernelCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        if all(map(is_read_in_place, self.state.args)):
            context = self.state.targetctx  # its own copy
            context.create_cpython_wrapper = functools.partial(add_wrapper, context)
        if self.state.library is None:
            self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), "kernel")
            self.state.library.enable_object_caching()
        # Until its types are known. Numba would otherwise forbid it to return a view.
        self.state.targetctx.enable_nrt = True
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        # Only code that allocates has array expressions to fuse, or variables to release.
        idle = _IDLE if self.state.flags.nrt else _IDLE | {"NopythonRewrites", "IRLegalization"}
        passes.passes = [entry for entry in passes.passes if entry[0].__name__ not in idle]
        passes.add_pass_after(UnsignedIndices, NopythonTypeInference)
        passes.finalize()
        return [passes]
