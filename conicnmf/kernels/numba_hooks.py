"""Private parts of numba that halve the time to compile. Where one is gone, plain numba serves."""

from contextlib import suppress
from functools import cache
from typing import Any

# A function with more basic blocks than this has loops.
_INLINED_BLOCKS = 24
_OVERRIDDEN = "add_ir_module", "_optimize_final_module", "_finalize_final_module"


def known_flags(**flags: Any) -> dict[str, Any]:
    """Those of numba's undocumented flags that it still has."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in flags.items() if hasattr(CPUTargetOptions, name)}
    return {}


def ignore_literals(dispatcher: Any) -> None:
    """numba would compile it once more for each constant that a caller starts a variable at."""
    with suppress(ImportError, AttributeError):
        from numba.core.types.misc import unliteral

        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda types, named: template(
            tuple(map(unliteral, types)), named
        )


@cache
def deferred_optimization() -> dict[str, Any]:
    """The flag by which a function is optimized once, as part of the kernel that calls it.

    numba otherwise optimizes it again at every level of the call chain.
    """
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}
    if not all(hasattr(JITCodeLibrary, name) for name in _OVERRIDDEN):
        return {}

    class DeferredLibrary(JITCodeLibrary):
        _final_module: Any

        def add_ir_module(self, module: Any) -> None:
            # A copy of each loop nest at each call would only give LLVM more to do.
            for function in module.functions:
                if len(function.blocks) > _INLINED_BLOCKS:
                    function.attributes.add("noinline")
            super().add_ir_module(module)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            # Under its own names, the slow copy made here would be linked in place of the fast one.
            whole = self._final_module
            self._unnamed = self._final_module = whole.clone()
            for function in self._unnamed.functions:
                if not function.is_declaration:
                    function.linkage = "internal"
            super()._finalize_final_module()
            self._final_module = whole

    class Deferring(Compiler):
        def compile_extra(self, function: Any) -> Any:
            with suppress(AttributeError, TypeError):
                library = DeferredLibrary(self.state.targetctx.codegen(), function.__name__)
                if hasattr(library, "_final_module"):
                    self.state.library = library
            return super().compile_extra(function)

    return {"pipeline_class": Deferring}
