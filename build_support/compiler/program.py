"""The package's modules, classes and constants, read from the source without importing it."""

import ast
import contextlib
import math
from collections import namedtuple
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

DOUBLE, LONG, BOOL = SCALARS = "double", "Py_ssize_t", "bint"
_BUILT_IN = {"float": DOUBLE, "int": LONG, "bool": BOOL}
_CONTAINERS = ("list", "deque", "Sequence", "Iterable", "dict", "Mapping")
# These handle stamps and counts from other programs, which C's integers might not hold.
_EXACT_INTEGERS = tuple(f"ehss_observer.{x}" for x in ("nodes", "drivers", "diagnosis.blindness"))


@dataclass(frozen=True)
class Array:
    """A C-contiguous numpy array."""

    element: str
    dimensions: int


@dataclass(frozen=True)
class Container:
    """A list, a tuple, or a dict if `keyed`, whose items have one type."""

    item: object
    keyed: bool = False
    is_tuple: bool = False


@dataclass(eq=False)
class Function:
    module: "Module"
    node: ast.FunctionDef
    owner: "Class | None" = None

    @property
    def result(self):
        return self.module.annotated(self.node.returns)


@dataclass(eq=False)
class Class:
    module: "Module"
    node: ast.ClassDef
    # Those that its methods assign, with their types. `inference` fills it.
    attributes: dict | None = None

    @cached_property
    def lineage(self) -> list["Class"]:
        bases = (self.module.find(ast.unparse(base)) for base in self.node.bases)
        return [self, *(up for base in bases if isinstance(base, Class) for up in base.lineage)]

    def derives_from(self, *names: str) -> bool:
        return any(ast.unparse(base) in names for base in self.node.bases)

    @property
    def is_named_tuple(self) -> bool:
        return self.derives_from("NamedTuple")

    @cached_property
    def is_native(self) -> bool:
        """Whether it becomes an extension type, with its attributes in a C struct."""
        plain = not self.node.bases or self.derives_from("abc.ABC")
        inherits = len(self.lineage) > 1 and self.lineage[1].is_native
        return self.module.compiled and not self.node.decorator_list and (plain or inherits)

    @cached_property
    def fields(self) -> dict:
        """The types of the names that the class's body annotates."""
        annotated = (each for each in self.node.body if isinstance(each, ast.AnnAssign))
        return {each.target.id: self.module.annotated(each.annotation) for each in annotated}

    @cached_property
    def methods(self) -> dict[str, Function]:
        nodes = (each for each in self.node.body if isinstance(each, ast.FunctionDef))
        return {node.name: Function(self.module, node, self) for node in nodes}

    def method(self, name: str) -> Function | None:
        return next((up.methods[name] for up in self.lineage if name in up.methods), None)


@dataclass(eq=False)
class Module:
    """A type is a scalar's name in C, a tuple of types, one of the classes above, or `None`."""

    program: "Program"
    name: str
    path: Path
    _names: dict = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.compiled = self.name in self.program.compiled
        self.has_c_integers = not self.name.startswith(_EXACT_INTEGERS)
        self.source = self.path.read_bytes()
        self.tree = ast.parse(self.source, str(self.path))
        for node in self.tree.body:
            match node:
                case ast.ClassDef():
                    self._names[node.name] = Class(self, node)
                case ast.FunctionDef():
                    self._names[node.name] = Function(self, node)
                case ast.ImportFrom():
                    for alias in node.names:
                        self._names[alias.asname or alias.name] = f"{node.module}.{alias.name}"
                case ast.Import():
                    self._names.update({a.asname or a.name: a.name for a in node.names})
                case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
                    self._names[name] = self, node

    def find(self, dotted: str):
        """A class, function or module; a variable as (module, assignment); or a library's name."""
        first, _, rest = dotted.partition(".")
        found = self._names.get(first)
        if isinstance(found, str):
            found = self.program.find(found)
        if not rest:
            return found
        if isinstance(found, Module):
            return found.find(rest)
        return f"{found}.{rest}" if isinstance(found, str) else None

    def annotated(self, node: ast.expr | None):
        """The type that an annotation names."""
        match node:
            case ast.Name("int") if not self.has_c_integers:
                return None
            case ast.Name(name) if name in _BUILT_IN:
                return _BUILT_IN[name]
            case ast.Name() | ast.Attribute():
                match self.find(ast.unparse(node)):
                    case Class() as found:
                        return found
                    case (module, ast.Assign(value=alias)):
                        return module.annotated(alias)
            case ast.BinOp(left, ast.BitOr(), ast.Constant(None)):
                return kind if isinstance(kind := self.annotated(left), Class) else None
            case ast.Subscript(ast.Name("Annotated"), ast.Tuple([_, element, ast.Constant(count)])):
                return Array(self.annotated(element), count)
            case ast.Subscript(ast.Name("tuple"), ast.Tuple([item, ast.Constant()])):
                return Container(self.annotated(item), is_tuple=True)
            case ast.Subscript(ast.Name("tuple"), ast.Tuple(items)):
                return tuple(map(self.annotated, items))
            case ast.Subscript(ast.Name(name), item) if name in _CONTAINERS:
                keyed = isinstance(item, ast.Tuple)
                return Container(self.annotated(item.elts[1] if keyed else item), keyed)
        return None

    @cached_property
    def constants(self) -> dict:
        """The module's variables that need no library but `math`."""
        values = {"math": math}
        for node in self.tree.body:
            if isinstance(node, ast.ImportFrom) and (other := self.program.module(node.module)):
                known = (alias for alias in node.names if alias.name in other.constants)
                values.update({a.asname or a.name: other.constants[a.name] for a in known})
            elif isinstance(node, ast.ClassDef) and self.find(node.name).is_named_tuple:
                values[node.name] = namedtuple(node.name, self.find(node.name).fields)
            elif isinstance(node, ast.Assign):
                with contextlib.suppress(NameError, TypeError):
                    exec(compile(ast.Module([node], []), self.name, "exec"), values)
        return values


class Program:
    """`modules` are all that have been read, and so all that the result depends on."""

    def __init__(self, root: Path, compiled: list[str]) -> None:
        self._root, self.compiled = root, compiled
        self.modules: dict[str, Module] = {}

    def module(self, name: str) -> Module | None:
        if name not in self.modules and name.startswith("ehss_observer."):
            stem = self._root.joinpath(*name.split("."))
            for path in filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py")):
                self.modules[name] = Module(self, name, path)
        return self.modules.get(name)

    def find(self, dotted: str):
        parent, _, name = dotted.rpartition(".")
        return self.module(dotted) or (
            owner.find(name) if (owner := self.module(parent)) else dotted
        )
