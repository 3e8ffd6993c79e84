"""Numba's pipeline, without the work that kernels do not need.

If a release of numba renames what is overridden here, it does that work again, and nothing else
changes.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# Kernels have no array expressions, closures or `with` blocks.
_IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "InlineOverloads",
    "NopythonRewrites",
}


class _Library(JITCodeLibrary):
    """Optimises a kernel once. Numba's first round is for pruning counts of references."""

    def _optimize_final_module(self) -> None:
        if not hasattr(self._codegen, "_pass_builder"):
            return super()._optimize_final_module()
        builder = self._codegen._pass_builder()
        return builder.getModulePassManager().run(self._final_module, builder)


class _ForLinking(_Library):
    """Of a function that only kernels call. Each links its own copy, so it needs no code."""

    def _optimize_final_module(self) -> None:
        """The kernel is optimised as a whole."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)


class _WithoutEnvironments:
    """A code generator that does not look for a function's environment in its machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, *_: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


class KernelCompiler(Compiler):
    """For an entry point."""

    library_class: type = _Library

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


class HelperCompiler(KernelCompiler):
    """It ends in LLVM's intermediate code."""

    library_class = _ForLinking
