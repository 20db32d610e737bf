"""Which variables each part of a function in Numba's IR still needs."""

import functools
from typing import Any

from numba.core import analysis, ir


class Flow:
    """Made before a function is lowered, since lowering rewrites each parallel loop in it."""

    def __init__(self, blocks: dict[int, Any]) -> None:
        self.blocks = blocks
        self.statements = [step for block in blocks.values() for step in block.body]
        # A statement that Numba's core does not define, as a parallel loop, counts as reading all
        # that it names.
        self.opaque = {
            id(step): {variable.name for variable in step.list_vars()}
            for step in self.statements
            if type(step).__module__ != ir.__name__
        }

    def reads(self, statement: Any) -> set[str]:
        if id(statement) in self.opaque:
            return self.opaque[id(statement)]
        source = statement.value if isinstance(statement, ir.Assign) else statement
        if isinstance(source, ir.Inst):
            return {variable.name for variable in source.list_vars()}
        return {source.name} if isinstance(source, ir.Var) else set()

    def step_back(self, statement: Any, needed: set[str]) -> None:
        """Turn the variables that are needed after a statement into those needed before it."""
        if isinstance(statement, ir.Assign):
            needed.discard(statement.target.name)
        needed |= self.reads(statement)

    @functools.cached_property
    def graph(self) -> Any:
        return analysis.compute_cfg_from_blocks(self.blocks)

    @functools.cached_property
    def needed_by(self) -> dict[int, set[str]]:
        """For each block, the variables that it or a later one reads before assigning them."""
        reads: dict[int, set[str]] = {label: set() for label in self.blocks}
        writes = {}
        for label, block in self.blocks.items():
            for step in reversed(block.body):
                self.step_back(step, reads[label])
            writes[label] = {step.target.name for step in block.find_insts(ir.Assign)}
        return dict(analysis.compute_live_map(self.graph, self.blocks, reads, writes))

    def needed_after(self, label: int) -> set[str]:
        return set().union(*(self.needed_by[after] for after, _ in self.graph.successors(label)))
