"""Removing the reference counts of variables whose values something else keeps alive.

Numba counts a reference for every variable, with an atomic instruction, and leaves LLVM to remove
the counts that cancel. That fails across a call that may raise, and for items of containers. Each
count that stays costs more than a lookup, and in `prange` all cores fight over it.

So in a function that uses fastinterp, a variable *borrows* its value, and counts nothing, if the
value is an argument, a constant, or a part of a value that outlives the variable. An item of a
list, dict or jitclass is borrowed only while nothing runs that could replace it. Other functions
compile as Numba has them.

The decision is made after the function is lowered, when its callees are known, and takes effect by
deleting the calls of `NRT_incref` and `NRT_decref` that each statement left.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from llvmlite import ir as llvm
from numba.core import cgutils, ir

from .flow import Flow
from .hints import favour_inlining, inline_list_access, mark_records_constant
from .lending import (
    Loan,
    callee_counts_result,
    calls_object,
    holds_ours,
    is_counted,
    loan_of,
    may_replace_items,
)
from .sources import is_ours, links_ours
from .temporaries import skip_if_on_stack, temporary_names

# Global variables by which a function tells its callers, even from the cache, what it does.
_REPLACES_ITEMS = "fastinterp_replaces_items"  # it, or something that it calls
_LENDS_RESULT = "fastinterp_lends_"  # and its symbol: its arguments keep its result alive
_CALLS_PYTHON = "cached_objmode_dispatcher"  # Numba's own, for a `with objmode` block


class _Lowered(NamedTuple):
    """What one statement of Numba's IR became."""

    instructions: list[Any]
    libraries: list[Any]  # of the functions that it calls
    repayment: list[Any]  # instructions that drop the count which a callee gave its result


def _emitted_by(builder: Any, emit: Any, *args: Any) -> list[Any]:
    block, blocks = builder.block, builder.function.blocks
    done, known = len(block.instructions), len(blocks)
    emit(*args)
    return block.instructions[done:] + [step for new in blocks[known:] for step in new.instructions]


class _Notes:
    """What is learned about one function while it is lowered."""

    def __init__(self, blocks: dict[int, Any]) -> None:
        self.flow = Flow(blocks)
        self.lowered: list[tuple[Any, _Lowered]] = []
        self.temporaries: set[str] = set()  # variables whose arrays are on the stack, if small


def lower_and_note(original: Any, lower: Any, statement: Any) -> None:
    """Lower a statement as Numba does, and note what came of it."""
    if not hasattr(lower, "fastinterp_notes"):
        lower.fastinterp_notes = _Notes(lower.func_ir.blocks)
    notes, typemap = lower.fastinterp_notes, lower.fndesc.typemap
    if calls_object(statement, typemap) and lower.generator_info is None:
        names = temporary_names(statement, notes.flow, typemap)
        lower.builder.result_is_temporary = bool(names)
        notes.temporaries |= names
    libraries = lower.library._linking_libraries
    linked, repayment = len(libraries), []
    instructions = _emitted_by(lower.builder, original, lower, statement)
    if lower.context.enable_nrt and callee_counts_result(statement, typemap):
        name = statement.target.name
        value = lower.loadvar(name)
        repayment = _emitted_by(lower.builder, lower.decref, lower.typeof(name), value)
    notes.lowered.append((statement, _Lowered(instructions, libraries[linked:], repayment)))


def _is_count(instruction: Any) -> bool:
    callee = instruction.callee if isinstance(instruction, llvm.CallInstr) else None
    return getattr(callee, "name", "") in ("NRT_incref", "NRT_decref")


def _delete_counts(instructions: list[Any]) -> None:
    for instruction in filter(_is_count, instructions):
        instruction.parent.instructions.remove(instruction)


def _variable_of(statement: Any) -> str | None:
    """The variable that a statement assigns or deletes, if any."""
    if isinstance(statement, ir.Assign):
        return str(statement.target.name)
    return statement.value if isinstance(statement, ir.Del) else None


def _has_mark(libraries: list[Any], mark: str) -> bool:
    modules = (library._get_module_for_linking() for library in libraries)
    return any(v.name.startswith(mark) for module in modules for v in module.global_variables)


def _set_mark(module: Any, mark: str) -> None:
    variable = llvm.GlobalVariable(module, cgutils.voidptr_t, mark)
    variable.linkage, variable.initializer = "weak_odr", cgutils.voidptr_t(None)


class _Borrowing:
    """Decides which variables of one lowered function borrow their values."""

    def __init__(self, lower: Any, notes: _Notes) -> None:
        self.lower, self.typemap, self.temporaries = lower, lower.fndesc.typemap, notes.temporaries
        self.flow, self.statements = notes.flow, notes.flow.statements
        self.lowered = {id(statement): lowered for statement, lowered in notes.lowered}
        self.replacing = {id(step) for step in self.statements if self._replaces_items(step)}
        self.returned = {s.value.name for s in self.statements if isinstance(s, ir.Return)}
        self.loans: dict[str, list[Loan | None]] = {}  # one for each assignment to the variable
        for step in self.statements:
            if isinstance(step, ir.Assign) and is_counted(self.typemap[step.target.name]):
                self.loans.setdefault(step.target.name, []).append(self._loan(step))
        self.borrowed = {name for name, loans in self.loans.items() if None not in loans}
        for names in self.flow.opaque.values():  # a parallel loop may assign any of them
            self.borrowed -= names
            self.loans |= {name: [None] for name in names}

    def _replaces_items(self, statement: Any) -> bool:
        if id(statement) in self.flow.opaque:
            return True
        libraries = self.lowered[id(statement)].libraries
        marked = _has_mark(libraries, _REPLACES_ITEMS) or _has_mark(libraries, _CALLS_PYTHON)
        return marked or may_replace_items(statement, self.typemap)

    def _loan(self, statement: Any) -> Loan | None:
        instructions, libraries, repayment = self.lowered[id(statement)]
        if loan := loan_of(statement.value, self.typemap, libraries):
            return loan
        callees = [step.callee for step in instructions if isinstance(step, llvm.CallInstr)]
        marks = (_LENDS_RESULT + getattr(callee, "name", "?") for callee in callees)
        if repayment and any(_has_mark(libraries, mark) for mark in marks):
            return Loan([variable.name for variable in statement.value.list_vars()], True)
        return None

    def lenders(self, name: str) -> Loan:
        """The counted variables that keep a borrowed one alive, through any chain of loans."""
        owners, from_container, seen, waiting = [], False, {name}, [name]
        while waiting:
            for loan in filter(None, self.loans[waiting.pop()]):
                from_container |= loan.from_container
                for source in set(loan.sources) - seen:
                    seen.add(source)
                    if source in self.borrowed:
                        waiting.append(source)
                    elif source in self.loans:
                        owners.append(source)
        return Loan(owners, from_container)

    def _hazards(self) -> Iterator[tuple[str | None, set[str]]]:
        """Each variable that loses its value, or None where any item of a container may, with the
        variables that are still needed at that moment."""
        flow = self.flow
        if self.lower.flags.release_gil:  # another thread has time to act during a loop
            yield from ((None, flow.needed_by[header]) for header in flow.graph.loops())
        for label, block in flow.blocks.items():
            needed = flow.needed_after(label)
            for step in reversed(block.body):
                if isinstance(step, ir.Del | ir.Assign):
                    yield _variable_of(step), needed & self.borrowed
                for name in flow.opaque.get(id(step), ()):
                    yield name, needed & self.borrowed
                flow.step_back(step, needed)
                if id(step) in self.replacing:
                    yield None, needed & self.borrowed

    def settle(self) -> None:
        """Make each variable count its value if that could be freed while it is still needed."""
        outlived: dict[str | None, set[str]] = {}
        for loser, needed in self._hazards():
            outlived.setdefault(loser, set()).update(needed)

        def is_unsafe(name: str) -> bool:
            owners, from_container = self.lenders(name)
            losers = [*owners, None] if from_container else owners
            return any(name in outlived.get(loser, ()) for loser in losers)

        # One at a time, in order: a variable that counts its value may lend to later ones.
        while unsafe := next((n for n in self.loans if n in self.borrowed and is_unsafe(n)), None):
            self.borrowed.remove(unsafe)

    def lends_result(self) -> bool:
        """Whether the result is a part of the arguments, whichever way the function returns."""
        lent = (name in self.borrowed and not self.lenders(name).sources for name in self.returned)
        return all(lent) and not self.replacing

    def apply(self) -> None:
        self.settle()
        if self.replacing:
            _set_mark(self.lower.module, _REPLACES_ITEMS)
        if self.lends_result() and hasattr(self.lower.library, "counts_result"):
            self.lower.library.counts_result = False  # a fragment: its callers will know
        else:
            if self.lends_result() and holds_ours(self.lower.fndesc.restype):
                _set_mark(self.lower.module, _LENDS_RESULT + self.lower.function.name)
            self.borrowed -= self.returned  # the caller takes over their counts
        for step in self.statements:
            if _variable_of(step) in self.borrowed:
                _delete_counts(self.lowered[id(step)].instructions)
                self.lowered[id(step)].repayment.clear()
            elif _variable_of(step) in self.temporaries:
                for count in filter(_is_count, self.lowered[id(step)].instructions):
                    skip_if_on_stack(count)


def remove_needless_counts(original: Any, lower: Any) -> None:
    """Finish lowering a function."""
    notes = vars(lower).pop("fastinterp_notes", None)
    if notes is None:  # a function with no statements, such as the one that starts a generator
        original(lower)
        return
    is_users = not is_ours(lower.fndesc.modname)
    if lower.context.enable_nrt and (
        not is_users
        or any(map(holds_ours, set(lower.fndesc.typemap.values())))
        or any(map(links_ours, set(lower.library._linking_libraries)))
    ):
        if lower.generator_info is None:
            _Borrowing(lower, notes).apply()
        else:
            _set_mark(lower.module, _REPLACES_ITEMS)
        if is_users:
            favour_inlining(lower.function)
            inline_list_access(lower.library, lower.fndesc.typemap.values())
    if lower.generator_info is None and not lower.flags.forceinline:
        mark_records_constant(lower.context, lower.function, lower.fndesc.argtypes)
    for _, lowered in notes.lowered:
        _delete_counts(lowered.repayment)  # of a result that is not borrowed after all
    original(lower)
