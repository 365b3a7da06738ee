"""A function's body in Cython's words, wherever the types allow a quicker form of the same."""

import ast
import copy
import math

from build_support.compiler.inference import COMPREHENSIONS, Scope, is_each, parts_of
from build_support.compiler.program import BOOL, DOUBLE, SCALARS, Array, Class, Function

# These use up a generator at once, so a list does the same, and needs no closure.
_CONSUMERS = ("sum", "min", "max", "tuple", "sorted")


def _text(source: str) -> ast.Name:
    """`ast.unparse` copies a name as it is, so this can carry syntax that Python lacks."""
    return ast.Name(source, ast.Load())


def _is_dotted(node: ast.expr) -> bool:
    return isinstance(node, ast.Name) or (type(node) is ast.Attribute and _is_dotted(node.value))


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "scalars.NAN" if math.isnan(value) else f"({'-' * (value < 0)}scalars.INFINITY)"
    return f"({value!r})"


def with_lists(function: ast.FunctionDef) -> ast.FunctionDef:
    """A copy, with a list for each generator expression that is used up at once."""

    def listed(node: ast.expr) -> ast.expr:
        return ast.ListComp(node.elt, node.generators) if type(node) is ast.GeneratorExp else node

    function = copy.deepcopy(function)
    for node in ast.walk(function):
        match node:
            case ast.Assign(targets=[ast.Tuple()]) | ast.Starred():
                node.value = listed(node.value)
            case ast.Call(ast.Name(name), [only]) if name in _CONSUMERS:
                node.args = [listed(only)]
    return function


class Body(ast.NodeTransformer):
    """Each statement gets a comment with its line in the source, for tracebacks.

    `names` gives what the module declares for its functions. `views` are the C variables through
    which `each` loops reach their arrays, by the source of the array.
    """

    def __init__(self, scope: Scope, names) -> None:
        self._scope, self._names = scope, names
        self.views: dict[str, str] = {}
        # While in an `each` loop: the statements that take its views.
        self._taken: dict[str, str] | None = None

    def statements(self, body: list[ast.stmt]) -> list[ast.stmt]:
        return self.generic_visit(ast.Module(body, [])).body

    def visit(self, node: ast.AST):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            return node
        if isinstance(node, ast.JoinedStr):
            # As it was typed: Python 3.12 would write it with quotes that Cython 3.0 cannot read.
            return _text(f"({ast.get_source_segment(self._scope.module.source.decode(), node)})")
        if isinstance(node, COMPREHENSIONS):
            with self._scope.within(node):
                return self.generic_visit(node)
        if isinstance(node, ast.stmt):
            return [ast.Expr(_text(f"#{node.lineno}")), super().visit(node)]
        if isinstance(node, ast.Name | ast.Attribute):
            value = self._scope.constant(node)
            if value is not None:
                return _text(_number(value))
        return super().visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign):
        if not node.value:
            return ast.Pass()
        return self.visit_Assign(ast.Assign([node.target], node.value, lineno=node.lineno))

    def visit_Assign(self, node: ast.Assign):
        kind, parts = self._scope.type_of(node.value), getattr(node.targets[0], "elts", [])
        # Cython would iterate over a named tuple, and fails on `a, (b, c) = x, y`.
        nested = any(isinstance(part, ast.Tuple) for part in parts)
        self.generic_visit(node)
        if parts and not node.targets[1:] and (nested or getattr(kind, "is_named_tuple", False)):
            node.value = _text(f"scalars.as_tuple({ast.unparse(node.value)})")
        return node

    def visit_For(self, node: ast.For):
        if not is_each(node.iter):
            turns = self._scope.module.constants.get(getattr(node.iter, "id", None))
            if isinstance(turns, tuple | range) and [*turns] == [*range(len(turns))]:
                node.iter = _text(f"range({len(turns)})")
            return self.generic_visit(node)
        for each in ast.walk(node):
            if isinstance(each, ast.Assign | ast.AugAssign) and not self._scope.type_of(each.value):
                place = f"{self._scope.module.path}, line {each.lineno}"
                raise TypeError(f"{place}: annotate all that an `each` loop uses, or it is slow.")
        indexes, self._taken = getattr(node.target, "elts", [node.target]), {}
        body = self.statements(node.body)
        for index, size in reversed(list(zip(indexes, node.iter.args, strict=True))):
            turns = self._source(size)
            turns = turns if turns.startswith("range(") else f"range({turns})"
            loop = ast.For(index, _text(turns), body, [], lineno=0)
            body = [ast.Expr(_text("scalars.independent_turns()")), loop]
        views, self._taken = [ast.Expr(_text(line)) for line in self._taken.values()], None
        # As in numpy, a division by zero is no error.
        return ast.With([ast.withitem(_text("cython.cdivision(True)"))], views + body, lineno=0)

    def visit_IfExp(self, node: ast.IfExp):
        """Cython cannot choose between two kinds of tuple."""
        if not any(isinstance(self._scope.type_of(x), tuple) for x in (node.body, node.orelse)):
            return self.generic_visit(node)
        yes, no = (_text(f"scalars.as_object({self._source(x)})") for x in (node.body, node.orelse))
        return ast.IfExp(self.visit(node.test), yes, no)

    def visit_Attribute(self, node: ast.Attribute):
        kind, owner = self._scope.type_of(node), self._scope.type_of(node.value)
        enumeration = isinstance(node.value, ast.Name) and self._scope.find(node.value)
        if isinstance(enumeration, Class) and enumeration.derives_from("enum.Enum", "enum.IntEnum"):
            return _text(self._names.kept(node))
        if isinstance(owner, Class) and owner.is_named_tuple and node.attr in owner.fields:
            place = list(owner.fields).index(node.attr)
            reader = "number_at" if kind == DOUBLE else "item_at"
            return _text(f"scalars.{reader}({self._source(node.value)}, {place}, {node.attr!r})")
        value = self._source(node.value)
        if isinstance(owner, Class) and owner.is_native:
            if owner.method(node.attr) and not kind and not getattr(node, "is_called", False):
                value = f"<object>({value})"
            elif not self._is_declared(node.value):
                value = f"<{self._names.c_type(owner)}?>({value})"
        return self._cast(kind, node, f"({value}).{node.attr}")

    def visit_Subscript(self, node: ast.Subscript):
        kind = self._scope.type_of(node)
        owner, place = self._scope.type_of(node.value), self._scope.constant(node.slice)
        if getattr(owner, "is_named_tuple", False) and place is not None:
            name = list(owner.fields)[place]
            return self.visit_Attribute(ast.Attribute(node.value, name, node.ctx))
        if isinstance(owner, tuple) and kind == DOUBLE and place is None and _is_dotted(node.value):
            # Cython would make a Python tuple of a C one, only to index it.
            value, index = self._source(node.value), self._source(node.slice)
            cases = [f"<double>{value}[{i}] if {index} == {i} else" for i in range(len(owner))]
            return _text(f"({' '.join(cases)} <double>scalars.as_object({value})[{index}])")
        if kind and (getattr(owner, "is_named_tuple", False) or getattr(owner, "is_tuple", False)):
            item = f"scalars.as_tuple({self._source(node.value)})[{self._source(node.slice)}]"
            return self._cast(kind, node, item)
        if isinstance(owner, Array) and kind:
            return _text(self._element(node, owner))
        return self._cast(kind, node, ast.unparse(self.generic_visit(copy.deepcopy(node))))

    def _element(self, node: ast.Subscript, kind: Array) -> str:
        """Indexes are checked, except in an `each` loop: there only the plain run checks them."""
        indexes = [self._source(each) for each in getattr(node.slice, "elts", [node.slice])]
        array = self._source(node.value)
        given = f"{array}, {kind.dimensions}, {kind.element == DOUBLE}"
        if self._taken is None:
            four = ", ".join([*indexes, "0", "0", "0"][:4])
            return f"(<{kind.element}*>scalars.element({given}, {four}))[0]"
        view = self.views.setdefault(array, f"c_view_{len(self.views)}")
        self._taken[view] = f"scalars.take_view(&{view}, {given})"
        offset = indexes[0]
        for axis, index in enumerate(indexes[1:], 1):
            offset = f"({offset}) * {view}.shape[{axis}] + ({index})"
        return f"(<{kind.element}*>{view}.data)[{offset}]"

    def visit_Call(self, node: ast.Call):
        scope, kind, node = self._scope, self._scope.type_of(node), copy.deepcopy(node)
        node.args = [each for argument in node.args for each in self._spelt_out(argument)]
        scalar, called = scope.scalar_function(node), scope.find(node.func)
        # C takes neither starred arguments nor keywords.
        direct = not node.keywords and not any(isinstance(x, ast.Starred) for x in node.args)
        node.func.is_called = direct
        self.generic_visit(node)
        if scalar:
            node.func = _text(f"scalars.{scalar[0]}")
            return node
        fields = parts_of(called) if isinstance(called, Class) else None
        if direct and fields:
            defaults = [each.value for each in called.node.body if isinstance(each, ast.AnnAssign)]
            rest = defaults[len(node.args) :]
            if len(node.args) > len(fields) or not all(type(x) is ast.Constant for x in rest):
                return node
            made = f"scalars.empty_tuple({self._names.kept(node.func)}, {len(fields)})"
            for place, item in enumerate([*node.args, *rest]):
                made = f"scalars.with_item({made}, {place}, {ast.unparse(item)})"
            return _text(made)
        if direct and isinstance(called, Function) and (name := self._names.function(called)):
            node.func = _text(name)
        return _text(f"(<double>({ast.unparse(node)}))") if kind == DOUBLE else node

    def _spelt_out(self, argument: ast.expr) -> list[ast.expr]:
        """`*pair` as `pair[0], pair[1]`."""
        match argument:
            case ast.Starred(value) if _is_dotted(value):
                if parts := parts_of(self._scope.type_of(value)):
                    places = map(ast.Constant, range(len(parts)))
                    return [ast.Subscript(copy.deepcopy(value), i, ast.Load()) for i in places]
        return [argument]

    def _source(self, node: ast.expr) -> str:
        return ast.unparse(self.visit(copy.deepcopy(node)))

    def _cast(self, kind, node: ast.expr, source: str) -> ast.expr:
        """Arithmetic is done in C only if every operand is known to be a number."""
        is_read = isinstance(node.ctx, ast.Load) and kind in SCALARS and kind != BOOL
        return _text(f"(<{kind}>({source}))" if is_read else source)

    def _is_declared(self, node: ast.expr) -> bool:
        """Whether Cython knows its type already."""
        if isinstance(node, ast.Attribute):
            return getattr(self._scope.type_of(node.value), "is_native", False)
        return isinstance(node, ast.Name)
