"""One module as Cython's .pyx, and the .pxd by which other modules call it without Python."""

import ast
import textwrap

from build_support.compiler.bodies import Body, with_lists
from build_support.compiler.inference import Scope, attributes_of
from build_support.compiler.program import DOUBLE, SCALARS, Class, Function, Module

_CLOSURES = ast.Lambda | ast.GeneratorExp | ast.Yield | ast.YieldFrom | ast.FunctionDef
_ABSTRACT = "abc.abstractmethod"


def _decorators(function: Function) -> list[str]:
    return [name for name in map(ast.unparse, function.node.decorator_list) if name != _ABSTRACT]


def _has_c_entry(function: Function) -> bool:
    """Whether it can be `cpdef`, and so be called with C's arguments."""
    node, owner = with_lists(function.node), function.owner
    return (
        function.module.compiled
        and (owner is None or owner.is_native)
        and not (_decorators(function) or node.name.startswith("__"))
        and not (node.args.vararg or node.args.kwarg or node.args.kwonlyargs)
        and not any(isinstance(x, _CLOSURES) for line in node.body for x in ast.walk(line))
    )


def _indented(lines: list[str]) -> str:
    return textwrap.indent("\n".join(lines) or "pass", "    ")


class CythonSource:
    """`needs` names the other compiled modules whose declarations it uses."""

    def __init__(self, module: Module) -> None:
        self._module = module
        self._cimports: dict[str, str] = {}
        self._kept: dict[str, dict[str, str]] = {}
        self._declarations: list[str] = []
        self._classes: list[str] = []
        self.needs: set[str] = set()
        parts = [self._statement(node) for node in module.tree.body]
        body = [
            line
            for node, part in zip(module.tree.body, parts, strict=True)
            for line in (f"#{node.lineno}", part, *self._kept_after(node))
        ]
        head = ["cimport cython", "cimport scalars", *self._cimports.values()]
        self.pxd = "\n".join([*head, *self._classes, *self._declarations, ""])
        self.pyx = "\n".join([*body[:2], *head, *body[2:], ""])

    def c_type(self, kind) -> str:
        if kind in ((DOUBLE,) * 2, (DOUBLE,) * 3, (DOUBLE,) * 4):
            return f"scalars.doubles{len(kind)}"
        if isinstance(kind, Class) and kind.is_native:
            return self._cimported(kind)
        return kind if kind in SCALARS else "object"

    def function(self, function: Function) -> str | None:
        return self._cimported(function) if _has_c_entry(function) else None

    def kept(self, node: ast.expr) -> str:
        """A C variable that holds a class or its member, so that it is looked up only once."""
        source = ast.unparse(node)
        name = f"c_{source.replace('.', '_')}"
        lines = f"cdef object {name}\n{name} = {source}"
        self._kept.setdefault(source.partition(".")[0], {})[name] = lines
        return name

    def _kept_after(self, node: ast.stmt) -> list[str]:
        match node:
            case ast.ImportFrom():
                names = [alias.asname or alias.name for alias in node.names]
            case ast.ClassDef(name):
                names = [name]
            case _:
                names = []
        return [lines for name in names for lines in self._kept.get(name, {}).values()]

    def _cimported(self, thing: Class | Function) -> str:
        module, name = thing.module, thing.node.name
        if module is self._module:
            return name
        alias = f"c_{module.name.rpartition('.')[2]}_{name}"
        self._cimports[alias] = f"from {module.name} cimport {name} as {alias}"
        self.needs.add(module.name)
        return alias

    def _statement(self, node: ast.stmt) -> str:
        if isinstance(node, ast.FunctionDef):
            return self._definition(self._module.find(node.name), self._declarations)
        if isinstance(node, ast.ClassDef):
            return self._class(self._module.find(node.name))
        # scalars.pxd stands in for these, and scipy is slow to load.
        return "" if getattr(node, "module", "") == "scipy.special" else ast.unparse(node)

    def _class(self, owner: Class) -> str:
        node, members, body = owner.node, [], []
        for each in node.body:
            if isinstance(each, ast.FunctionDef):
                body += [f"#{each.lineno}", self._definition(owner.methods[each.name], members)]
            elif not (owner.is_native and isinstance(each, ast.AnnAssign) and not each.value):
                body.append(ast.unparse(each))
        if not owner.is_native:
            bases = ", ".join(map(ast.unparse, node.bases))
            decorators = [f"@{ast.unparse(each)}" for each in node.decorator_list]
            return "\n".join([*decorators, f"class {node.name}({bases}):", _indented(body)])
        base = "".join(f"({self.c_type(base)})" for base in owner.lineage[1:2])
        head, attributes = f"cdef class {node.name}{base}", attributes_of(owner).items()
        fields = [f"cdef public {self.c_type(kind)} {name}" for name, kind in attributes]
        self._classes.append(head)
        self._declarations.append(f"{head}:\n{_indented(fields + members)}")
        return f"{head}:\n{_indented(body)}"

    def _definition(self, function: Function, declarations: list[str]) -> str:
        node, scope = with_lists(function.node), Scope(function)
        body, arguments = Body(scope, self), [each.arg for each in scope.arguments]
        docstring = node.body[:1] if ast.get_docstring(node) else []
        code = body.statements(node.body[len(docstring) :])
        variables = [
            *(f"cdef scalars.View {name}" for name in body.views.values()),
            *(
                f"cdef {c_type} {name}"
                for name, kind in scope.names.items()
                if name not in arguments and (c_type := self.c_type(kind)) != "object"
            ),
        ]
        lines = [*map(ast.unparse, docstring), *variables, *map(ast.unparse, code)]
        if _has_c_entry(function):
            head = f"cpdef {self.c_type(function.result)} {node.name}"
            declarations.append(f"{head}({self._arguments(node.args, scope, '*')})")
        else:
            head = "".join(f"@{name}\n" for name in _decorators(function)) + f"def {node.name}"
        return f"{head}({self._arguments(node.args, scope)}):\n{_indented(lines)}"

    def _arguments(self, given: ast.arguments, scope: Scope, default: str = "") -> str:
        typed = [
            ast.arg(name if name == "self" else f"{self.c_type(scope.names[name])} {name}")
            for name in (each.arg for each in given.args)
        ]
        defaults = [ast.Name(default) if default else each for each in given.defaults]
        rest = given.vararg, given.kwonlyargs, given.kw_defaults, given.kwarg
        return ast.unparse(ast.arguments([], typed, *rest, defaults))
