"""Functions that only compiled code calls, kept as unoptimised LLVM bitcode.

Numba optimises every function and makes machine code for it, callees included, so a call
chain pays once for each level. A fragment pays nothing until a kernel or a user's function
links it in, which makes compiling several times quicker.
"""

import dis
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import binding, ir
from numba.core import cgutils, compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.environment import lookup_environment
from numba.core.registry import cpu_target

from .cache import Shelf
from .pipeline import KernelCompiler, compiling, target_options
from .routine import NeedsCounting

_PUBLISHED: dict[str, Any] = {}


class Bitcode(JITCodeLibrary):
    reach: frozenset[str]
    raises: bool
    counts_result: bool  # if not, the result is borrowed from the arguments

    def __init__(self, name: str, content: bytes | None = None, small: bool = False) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.small = small
        if content is not None:
            self._shared_module, self._finalized = binding.parse_bitcode(content), True

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions if self.small else ():
            if not function.is_declaration:
                function.attributes.add("optsize")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                manager, builder = self._codegen._function_pass_manager()
                manager.run(function, builder)

    def finalize(self) -> None:
        for library in dict.fromkeys(self._linking_libraries):
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        self._finalized = True


class Built(NamedTuple):
    signature: Any
    descriptor: Any
    library: Bitcode


def _environments(module: Any) -> list[Any]:
    """Those that the code needs, which it does only to hand values to Python."""
    signs = "__excinfo", "numba_gil_ensure"
    if not any(function.name.startswith(signs) for function in module.functions):
        return []
    names = (variable.name for variable in module.global_variables)
    found = (lookup_environment(name) for name in names if name.startswith("_ZN08NumbaEnv"))
    return [environment for environment in found if environment and environment.can_cache()]


def _publish(environments: list[Any]) -> None:
    """Define the globals through which compiled code finds Python objects, as when it raises."""
    fresh = {env.env_name: env for env in environments if env.env_name not in _PUBLISHED}
    if not fresh:
        return
    codegen = cpu_target.target_context.codegen()
    library = codegen.create_library("environments")
    module = library.create_ir_module("environments")
    for name in fresh:
        variable = ir.GlobalVariable(module, cgutils.voidptr_t, name)
        variable.linkage, variable.initializer = "common", cgutils.voidptr_t(None)
    library.add_ir_module(module)
    library._finalize_final_module()
    for name, environment in fresh.items():
        codegen.set_env(name, environment)
    _PUBLISHED.update(fresh)


class Fragment:
    """A function, compiled for each list of argument types when it is first called."""

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        allocates: bool = False,
        merge: bool = False,
        small: bool = False,
    ) -> None:
        self.function, self.allocates, self.merge, self.small = function, allocates, merge, small
        self._built: dict[tuple[Any, ...], Built] = {}

    def _compile(self, args: tuple[Any, ...], allocates: bool) -> tuple[Built, list[Any]]:
        flags = compiler.Flags()
        options = target_options(allocates, self.merge) | {"no_cpython_wrapper": True}
        cpu_target.options.parse_as_flags(flags, options)
        flags.no_compile = True
        library = Bitcode(self.function.__qualname__, small=self.small)
        library.counts_result = allocates  # until borrowing.py finds that it need not
        contexts = cpu_target.typing_context, cpu_target.target_context
        try:
            result = compiler.compile_extra(
                *contexts, self.function, args, None, flags, {}, library, KernelCompiler
            )
        except NeedsCounting:  # as when it passes on the new array of a call without `out`
            return self._compile(args, True)
        result.fndesc.typemap = result.fndesc.calltypes = None
        library.raises = (
            allocates
            or any(step.opname == "RAISE_VARARGS" for step in dis.get_instructions(self.function))
            or any(getattr(callee, "raises", False) for callee in library._linking_libraries)
        )
        environments = _environments(library._get_module_for_linking())
        return Built(result.signature, result.fndesc, library), environments

    def _load_or_compile(self, args: tuple[Any, ...]) -> Built:
        shelf = Shelf(self.function, args, "fragment")
        if stored := shelf.read():
            signature, descriptor, content, effects, environments = stored
            built = Built(signature, descriptor, Bitcode(self.function.__qualname__, content))
            built.library.raises, built.library.counts_result = effects
        else:
            built, environments = self._compile(args, self.allocates)
            library, module = built.library, built.library._get_module_for_linking()
            if not any(v.name.startswith("numba.dynamic") for v in module.global_variables):
                effects = library.raises, library.counts_result
                shelf.write((*built[:2], module.as_bitcode(), effects, environments), library)
        built.library.reach = shelf.reach
        _publish(environments)
        return built

    def build(self, args: tuple[Any, ...]) -> Built:
        with compiling():
            if args not in self._built:
                self._built[args] = self._load_or_compile(args)
            return self._built[args]
