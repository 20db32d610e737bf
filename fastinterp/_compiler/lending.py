"""What a statement of Numba's IR does to the values that it reads. borrowing.py builds on this.

Each answer errs on the safe side: a statement that is not recognised lends nothing, and may replace
the items of any container that it is given.
"""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

from numba.core import ir, types
from numba.core.datamodel import default_manager

from .bridge import MethodType, ObjectType
from .memory import as_readonly, reinterpret
from .routine import Routine
from .views import View

_TYPED_CONTAINERS = types.ListType, types.DictType
_INSTANCES = types.ClassInstanceType, types.StructRef
_CONTAINERS = (*_TYPED_CONTAINERS, *_INSTANCES, types.List)
_DICT_READERS = "get", "keys", "values", "items"
_VIEW_MAKERS = reinterpret, as_readonly
_OURS = ObjectType, MethodType, Routine


class Loan(NamedTuple):
    """A value that is alive as long as the variables named in `sources` keep theirs."""

    sources: list[str]
    from_container: bool = False  # if so, it also must not be replaced in its container


def _parts(kind: Any) -> Iterator[Any]:
    """The types of the values that a value of this type can refer to directly."""
    if isinstance(kind, types.DictType):
        yield from (kind.key_type, kind.value_type)
    elif isinstance(kind, types.ListType | types.List):
        yield kind.dtype
    elif isinstance(kind, _INSTANCES):
        yield from _fields_of(kind).values()
    elif isinstance(kind, types.DeferredType):
        yield kind.get()
    elif isinstance(kind, types.BoundFunction):
        yield kind.this
    elif isinstance(kind, types.Generator):
        yield from (*kind.arg_types, *kind.state_types)
    elif not isinstance(kind, (*_OURS, types.Array)) and (model := _model_of(kind)):
        yield from model.traverse_types()[1:]


def _fields_of(instance: Any) -> dict[str, Any]:
    return dict(instance.field_dict if isinstance(instance, types.StructRef) else instance.struct)


def _model_of(kind: Any) -> Any:
    try:
        return default_manager.lookup(kind)
    except KeyError:  # a type that exists only while compiling
        return None


@functools.lru_cache(4096)
def _reachable(kind: Any) -> frozenset[Any]:
    """This type, and those of all that its values can refer to."""
    found, waiting = {kind}, [kind]
    while waiting:
        new = set(_parts(waiting.pop())) - found
        found |= new
        waiting += new
    return frozenset(found)


def holds_ours(kind: Any) -> bool:
    return any(isinstance(part, _OURS) for part in _reachable(kind))


def _holds_container_of_ours(kind: Any) -> bool:
    return any(isinstance(part, _CONTAINERS) and holds_ours(part) for part in _reachable(kind))


def is_counted(kind: Any) -> bool:
    model = _model_of(kind)
    return bool(model and model.contains_nrt_meminfo())


def _type_of(variable: Any, typemap: Any) -> Any:
    kind = typemap[variable.name]
    return kind.type if isinstance(kind, types.Optional) else kind


def _is_basic_index(kind: Any) -> bool:
    """Whether it gives a view of an array, or one item of a list."""
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_basic_index, kind))
    return isinstance(kind, types.Integer | types.SliceType | types.EllipsisType | types.NoneType)


def _gives_parts(iterator: Any) -> bool:
    """Whether an iterator, or that of an iterable, yields parts of what it runs over."""
    iterator = getattr(iterator, "iterator_type", iterator)
    if isinstance(iterator, types.EnumerateType):
        return _gives_parts(iterator.source_type)
    if isinstance(iterator, types.ZipType):
        return all(map(_gives_parts, iterator.source_types))
    if isinstance(iterator, types.ListTypeIteratorType | types.ListIter | types.DictIteratorType):
        return holds_ours(iterator)
    return isinstance(iterator, types.UniTupleIter | types.ArrayIterator | types.RangeIteratorType)


def _takes_item(expr: Any, typemap: Any) -> bool:
    source = _type_of(expr.value, typemap)
    index = expr.index_var if expr.op == "static_getitem" else expr.index
    if isinstance(source, types.BaseTuple):
        return True
    if index is None:
        return False
    if isinstance(source, types.Array):
        return _is_basic_index(typemap[index.name])
    if isinstance(source, types.ListType | types.List):
        return holds_ours(source) and isinstance(typemap[index.name], types.Integer)
    return isinstance(source, types.DictType) and holds_ours(source)


def _takes_attribute(source: Any, name: str) -> bool:
    """Whether the attribute is a field or a bound method, rather than a property."""
    if isinstance(source, ObjectType):
        return name in source.fields or not source.is_property(name)
    if isinstance(source, types.BaseNamedTuple | View):
        return name in source.fields
    if isinstance(source, _INSTANCES) and holds_ours(source):
        return name in _fields_of(source) or name in getattr(source, "jit_methods", ())
    return isinstance(source, types.DictType) and name in _DICT_READERS


def _reads_dict(callee: Any) -> bool:
    if not (isinstance(callee, types.BoundFunction) and isinstance(callee.this, types.DictType)):
        return False
    return holds_ours(callee.this) and callee.typing_key[1] in _DICT_READERS


def _takes_part(expr: Any, typemap: Any) -> bool:
    """Whether an expression only picks out or regroups parts of its operands."""
    if expr.op in ("build_tuple", "pair_first", "cast", "null", "undef"):
        return True
    if expr.op in ("getitem", "static_getitem", "typed_getitem"):
        return _takes_item(expr, typemap)
    if expr.op == "getattr":
        return _takes_attribute(_type_of(expr.value, typemap), expr.attr)
    if expr.op == "exhaust_iter":
        return isinstance(_type_of(expr.value, typemap), types.BaseTuple)
    if expr.op in ("getiter", "iternext"):
        return _gives_parts(typemap[expr.value.name])
    if expr.op != "call" or expr.vararg:
        return False
    callee = typemap[expr.func.name]
    if getattr(callee, "typing_key", None) in (enumerate, zip):
        given = (typemap[variable.name] for variable in expr.args)
        return all(isinstance(kind, types.Integer) or _gives_parts(kind) for kind in given)
    if getattr(callee, "typing_key", None) in _VIEW_MAKERS:
        return True
    return isinstance(callee, types.NamedTupleClass) or _reads_dict(callee)


def _opens_container(expr: Any, typemap: Any) -> bool:
    """Whether an expression that takes a part takes it out of a list, a dict or an instance."""
    if expr.op == "iternext":
        return _holds_container_of_ours(typemap[expr.value.name])
    if expr.op == "call":
        return _reads_dict(typemap[expr.func.name])
    if expr.op == "getattr":
        source = _type_of(expr.value, typemap)
        return isinstance(source, _INSTANCES) and expr.attr in _fields_of(source)
    return "getitem" in expr.op and isinstance(_type_of(expr.value, typemap), _CONTAINERS)


def loan_of(value: Any, typemap: Any, libraries: list[Any]) -> Loan | None:
    """What keeps the right side of an assignment alive, or None if it may be a new value.

    `libraries` hold the functions that it calls.
    """
    if isinstance(value, ir.Arg | ir.Const | ir.Global | ir.FreeVar):
        return Loan([])
    if isinstance(value, ir.Var):
        return Loan([value.name])
    if not isinstance(value, ir.Expr):
        return None
    sources = [variable.name for variable in value.list_vars()]
    if _takes_part(value, typemap):
        return Loan(sources, _opens_container(value, typemap))
    # Many of our functions return only parts of their arguments, such as `out`.
    is_ours = value.op == "call" and isinstance(_type_of(value.func, typemap), _OURS)
    if is_ours and libraries and not any(getattr(c, "counts_result", True) for c in libraries):
        return Loan(sources)
    return None


def _calls_users_code(expr: Any, typemap: Any) -> bool:
    """Whether it calls a jitted function, or a method or property of a jitclass."""
    if expr.op == "getattr":
        return expr.attr in getattr(_type_of(expr.value, typemap), "jit_props", ())
    callee = typemap[expr.func.name] if expr.op == "call" else None
    if isinstance(callee, types.BoundFunction):
        return isinstance(callee.this, types.ClassInstanceType)
    return type(callee) is types.Dispatcher


def callee_counts_result(statement: Any, typemap: Any) -> bool:
    """Whether it assigns what may be a loan, but comes from a function that has counted it."""
    expr = statement.value if isinstance(statement, ir.Assign) else None
    if not isinstance(expr, ir.Expr):
        return False
    if _calls_users_code(expr, typemap):
        return holds_ours(typemap[statement.target.name])
    if "getitem" in expr.op:
        is_typed = isinstance(_type_of(expr.value, typemap), _TYPED_CONTAINERS)
        return is_typed and _takes_item(expr, typemap)
    return expr.op == "call" and _reads_dict(typemap[expr.func.name])


def may_replace_items(statement: Any, typemap: Any) -> bool:
    """Whether it may itself take an item out of a container that holds our objects.

    A jitted function that it calls is judged when that function is compiled.
    """
    if isinstance(statement, ir.SetAttr):
        target = _type_of(statement.target, typemap)
        if isinstance(target, _INSTANCES) and statement.attr in _fields_of(target):
            return holds_ours(target) and is_counted(_fields_of(target)[statement.attr])
    operands = statement.list_vars()
    if isinstance(statement, ir.Assign):
        expr = statement.value
        if not isinstance(expr, ir.Expr) or expr.op in ("pair_second", "binop"):
            return False
        if _takes_part(expr, typemap) or _calls_users_code(expr, typemap):
            return False
        callee = typemap[expr.func.name] if expr.op == "call" else None
        if isinstance(callee, types.ObjModeDispatcher):
            return True
        if getattr(callee, "typing_key", None) is len:
            return False
        operands = expr.list_vars()
    elif isinstance(statement, ir.Return | ir.Branch):
        return False
    return any(_holds_container_of_ours(typemap[variable.name]) for variable in operands)


def calls_object(statement: Any, typemap: Any) -> bool:
    """Whether it calls one of our objects, or one of their methods."""
    expr = statement.value if isinstance(statement, ir.Assign) else None
    is_call = isinstance(expr, ir.Expr) and expr.op == "call"
    return is_call and isinstance(_type_of(expr.func, typemap), ObjectType | MethodType)  # type: ignore[union-attr]
