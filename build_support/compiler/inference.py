"""The type of each variable and expression, by mypy's rule: the first assignment decides.

Whatever is not understood has the type `None`, and stays a Python object: slower, but right.
"""

import ast
import contextlib
from collections.abc import Iterator

from build_support.compiler.program import (
    BOOL,
    DOUBLE,
    LONG,
    SCALARS,
    Array,
    Class,
    Container,
    Function,
)

_OF_VALUE = {float: DOUBLE, int: LONG, bool: BOOL}
# What stands for a library's function of numbers: its name in scalars.pxd, and its result.
SCALAR_FUNCTIONS = {
    **{f"math.{f}": (f"checked_{f}", DOUBLE) for f in ("sqrt", "exp", "log")},
    **{f"math.{f}": (f, DOUBLE) for f in ("sin", "cos", "expm1", "copysign", "hypot")},
    **{f"math.{f}": (f, BOOL) for f in ("isnan", "isinf", "isfinite")},
    **{f"numpy.{f}": (f, DOUBLE) for f in ("sqrt", "exp", "log", "sin", "maximum", "minimum")},
    "numpy.where": ("where", DOUBLE),
    "scipy.special.ndtr": ("ndtr", DOUBLE),
    "scipy.special.log_ndtr": ("log_ndtr", DOUBLE),
}
COMPREHENSIONS = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


def attributes_of(owner: Class) -> dict:
    """Those that this class assigns and its bases do not."""
    if owner.attributes is None:
        owner.attributes = {}
        for method in owner.methods.values():
            Scope(method)
    return owner.attributes


def parts_of(kind) -> tuple | None:
    """The types that it unpacks to."""
    if isinstance(kind, Class) and kind.is_named_tuple:
        return tuple(kind.fields.values())
    return kind if isinstance(kind, tuple) else None


def is_each(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func) == "each"


def _of_numbers(kinds: list):
    if not all(kind in SCALARS for kind in kinds):
        return None
    return DOUBLE if DOUBLE in kinds else LONG


def _shared(kinds: list):
    if all(kind == kinds[0] for kind in kinds):
        return kinds[0] if kinds else None
    return _of_numbers(kinds)


class Scope:
    """`names` has the types of one function's arguments and local variables."""

    def __init__(self, function: Function) -> None:
        self.module, self._owner = function.module, function.owner
        given = function.node.args
        self.arguments = [
            *given.args,
            *given.kwonlyargs,
            *filter(None, [given.vararg, given.kwarg]),
        ]
        self.names = {each.arg: None for each in self.arguments}
        self.names |= {each.arg: self.module.annotated(each.annotation) for each in given.args}
        if "self" in self.names:
            self.names["self"] = function.owner
        for statement in function.node.body:
            self._read(statement)

    @contextlib.contextmanager
    def within(self, comprehension: ast.expr) -> Iterator[None]:
        outer, self.names = self.names, dict(self.names)
        for loop in comprehension.generators:
            for name in (each for each in ast.walk(loop.target) if isinstance(each, ast.Name)):
                self.names.pop(name.id, None)
            self._bind(loop.target, self._item_of(loop.iter))
        yield
        self.names = outer

    def find(self, node: ast.expr):
        """What a dotted name stands for in the module, unless a variable hides it."""
        dotted = ast.unparse(node)
        return None if dotted.partition(".")[0] in self.names else self.module.find(dotted)

    def constant(self, node: ast.expr) -> float | None:
        """The number that is known at compile time, if it is one."""
        value = None
        match node:
            case ast.Constant():
                value = node.value
            case ast.Name(name) if name not in self.names:
                value = self.module.constants.get(name)
            case ast.Attribute(ast.Name("math"), name):
                value = getattr(self.module.constants["math"], name)
        return value if type(value) in _OF_VALUE else None

    def type_of(self, node: ast.expr):
        if (value := self.constant(node)) is not None:
            return _OF_VALUE[type(value)]
        match node:
            case ast.Name(name) if name in self.names:
                return self.names[name]
            case ast.Name():
                match self.find(node):
                    case (module, ast.AnnAssign(annotation=annotation)):
                        return module.annotated(annotation)
                    case (module, ast.Assign(value=ast.Call(made))):
                        return module.annotated(made)
            case ast.Attribute(value, name) if isinstance(owner := self.type_of(value), Class):
                return self._of_attribute(owner, name)
            case ast.Subscript(value, index):
                return self._of_item(self.type_of(value), index)
            case ast.Call():
                return self._of_call(node)
            case ast.BinOp(ast.List() as items, ast.Mult()):
                return self.type_of(items)
            case ast.BinOp(left, operator, right):
                kind = _of_numbers([self.type_of(left), self.type_of(right)])
                return DOUBLE if kind and isinstance(operator, ast.Div) else kind
            case ast.UnaryOp(ast.Not()):
                return BOOL
            case ast.UnaryOp(_, operand):
                return _of_numbers([self.type_of(operand)])
            case ast.Compare(left, _, others):
                return _of_numbers([*map(self.type_of, [left, *others])]) and BOOL
            case ast.BoolOp(_, values):
                return _shared([*map(self.type_of, values)])
            case ast.IfExp(_, yes, ast.Constant(None)):
                return kind if isinstance(kind := self.type_of(yes), Class) else None
            case ast.IfExp(_, yes, no):
                return _shared([self.type_of(yes), self.type_of(no)])
            case ast.NamedExpr(_, value):
                return self.type_of(value)
            case ast.Tuple(items) if not any(isinstance(each, ast.Starred) for each in items):
                return tuple(map(self.type_of, items))
            case ast.List(items):
                return Container(_shared([*map(self.type_of, items)]))
            case ast.ListComp(item) | ast.GeneratorExp(item):
                with self.within(node):
                    return Container(self.type_of(item))
        return None

    def scalar_function(self, call: ast.Call) -> tuple[str, str] | None:
        if ast.unparse(call.func) == "round" and [*map(self.type_of, call.args)] == [DOUBLE]:
            return "checked_round", LONG
        found = self.find(call.func)
        of_numbers = _of_numbers([*map(self.type_of, call.args)]) and not call.keywords
        return SCALAR_FUNCTIONS.get(found) if isinstance(found, str) and of_numbers else None

    def _of_attribute(self, owner: Class, name: str):
        for up in owner.lineage:
            if name in up.fields:
                return up.fields[name]
            if name in up.methods:
                decorators = map(ast.unparse, up.methods[name].node.decorator_list)
                return up.methods[name].result if "property" in decorators else None
            if name in attributes_of(up):
                return up.attributes[name]
        return None

    def _of_item(self, kind, index: ast.expr):
        if isinstance(kind, Array):
            indexes = [*map(self.type_of, index.elts if isinstance(index, ast.Tuple) else [index])]
            return kind.element if indexes == [LONG] * kind.dimensions else None
        if isinstance(kind, Container) and kind.keyed:
            return kind.item
        if self.type_of(index) not in (LONG, BOOL):
            return None
        if parts := parts_of(kind):
            place = self.constant(index)
            return _shared([*parts]) if place is None else parts[place]
        return kind.item if isinstance(kind, Container) else None

    def _of_call(self, call: ast.Call):
        if scalar := self.scalar_function(call):
            return scalar[1]
        match call.func:
            case ast.Name("float"):
                return DOUBLE
            case ast.Name("len"):
                return LONG
            case ast.Name("sum" | "min" | "max") if len(call.args) == 1 and not call.keywords:
                return DOUBLE if self._item_of(call.args[0]) == DOUBLE else None
            case ast.Name("abs" | "min" | "max") if not call.keywords:
                return _of_numbers([*map(self.type_of, call.args)])
            case ast.Attribute(value, name) if isinstance(owner := self.type_of(value), Class):
                return method.result if (method := owner.method(name)) else None
        match self.find(call.func):
            case Class() as made:
                return made
            case Function() as function:
                return function.result
            case "math.hypot":
                return DOUBLE
        return None

    def _item_of(self, iterable: ast.expr):
        match iterable:
            case ast.Call(ast.Name("range")):
                return LONG
            case ast.Call(ast.Name("each"), sizes):
                return (LONG,) * len(sizes) if sizes[1:] else LONG
            case ast.Call(ast.Attribute(mapping, "values")):
                return getattr(self.type_of(mapping), "item", None)
            case ast.Call(ast.Name("enumerate"), [items, *_]):
                return LONG, self._item_of(items)
            case ast.Call(ast.Name("zip"), columns):
                starred = any(isinstance(each, ast.Starred) for each in columns)
                return None if starred else tuple(map(self._item_of, columns))
            case ast.Name(name) if isinstance(self.module.constants.get(name), tuple | range):
                return _shared([_OF_VALUE.get(type(x)) for x in self.module.constants[name]])
        kind = self.type_of(iterable)
        if isinstance(kind, Container):
            return None if kind.keyed else kind.item
        return _shared([*(parts_of(kind) or ())])

    def _read(self, node: ast.AST) -> None:
        match node:
            case ast.FunctionDef() | ast.Lambda():
                return
            case _ if isinstance(node, COMPREHENSIONS):
                return
            case ast.AnnAssign(target, annotation):
                self._bind(target, self.module.annotated(annotation))
            case ast.Assign(targets, value):
                for target in targets:
                    self._bind(target, self.type_of(value))
            case ast.NamedExpr(target, value):
                self._bind(target, self.type_of(value))
            case ast.For(target, iterable):
                self._bind(target, self._item_of(iterable))
            case ast.Name(name, ast.Store()):
                self.names.setdefault(name, None)
        for child in ast.iter_child_nodes(node):
            self._read(child)

    def _bind(self, target: ast.expr, kind) -> None:
        if kind == LONG and not self.module.has_c_integers:
            kind = None
        match target:
            case ast.Name(name):
                self.names.setdefault(name, None if name == "_" else kind)
            case ast.Attribute(ast.Name("self"), name) if self._owner:
                bases, own = self._owner.lineage[1:], attributes_of(self._owner)
                if not any(name in attributes_of(base) for base in bases):
                    own.setdefault(name, self._owner.fields.get(name, kind))
            case ast.Tuple(items):
                parts = parts_of(kind) or (kind.item if isinstance(kind, Container) else None,)
                if any(isinstance(each, ast.Starred) for each in items):
                    parts = (None,)
                for place, item in enumerate(items):
                    self._bind(item, parts[place % len(parts)])
