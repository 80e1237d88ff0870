"""Only for old callers: a package's source as top-level definitions, each of which knows those that it uses."""

import ast
import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

_ON_THE_BOARD = {"TYPE_CHECKING": False, "sys.implementation.name == 'micropython'": True}
_STAND_IN = ("firmware.memory", "stand_in")
FETCH = "_message"  # what the core calls for each sentence
# Every name that the linker brings in. The source may bind none of them, since either would hide the other.
_BROUGHT_IN = re.compile(rf"{FETCH}|_stand_in|FUNCTIONS|_\d+|_list\d+|_item\d+")


class LinkError(Exception):
    """The source does something that the linker cannot move."""


@dataclass(eq=False)
class Definition:
    module: str
    name: str  # empty for a statement that only acts
    statement: ast.stmt
    order: int
    exported: bool = True
    path: str = ""  # of its file, from the project's root
    title: str = ""  # with its class, if it is a method that has been moved to a part
    number: float | None = None  # its value, if it is a named number
    uses: list["Definition"] = field(default_factory=list)
    unbound: set[str] = field(default_factory=set)  # built-ins and PIO words in it
    hidden_as: set[str] = field(default_factory=set)  # the locals in scope wherever it is used
    _places: list[tuple[ast.Name, "Definition"]] = field(default_factory=list)

    def is_code(self) -> bool:
        return isinstance(self.statement, ast.FunctionDef | ast.ClassDef)

    def use(self, other: "Definition", scope: set[str]) -> ast.Name:
        place = ast.Name(other.name, ast.Load())
        self.uses.append(other)
        self._places.append((place, other))
        other.hidden_as |= scope
        return place

    def source(self, names: Mapping["Definition", str]) -> str:
        for place, other in self._places:
            place.id = names[other]
        statement, name = copy.copy(self.statement), names.get(self, self.name)
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            statement.name = name
        elif isinstance(statement, ast.Assign):
            statement.targets = [ast.Name(name, ast.Store())]
        elif isinstance(statement, ast.Import | ast.ImportFrom):
            statement.names = [ast.alias(statement.names[0].name, name)]
        return ast.unparse(ast.fix_missing_locations(statement))


def rename(function: ast.FunctionDef, name: str) -> None:
    vars(function).setdefault("name_in_source", function.name)
    function.name = name


def name_in_source(function: ast.FunctionDef) -> str:
    return str(vars(function).get("name_in_source", function.name))


def _refuse_clashes(tree: ast.Module, path: str) -> None:
    for node in ast.walk(tree):
        for key in ("id", "arg", "name", "asname", "attr"):
            name = getattr(node, key, None)
            if isinstance(name, str) and _BROUGHT_IN.fullmatch(name) and (key != "attr" or name[1:].isdigit()):
                raise LinkError(f"{path}:{vars(node)['lineno']}: the linker needs the name {name}; choose another")


def _statements(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """What the board would run, with one name bound in each statement."""
    for node in body:
        if isinstance(node, ast.If) and ast.unparse(node.test) in _ON_THE_BOARD:
            yield from _statements(node.body if _ON_THE_BOARD[ast.unparse(node.test)] else node.orelse)
        elif isinstance(node, ast.Import):
            yield from (ast.Import([alias]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (ast.ImportFrom(node.module, [alias], 0) for alias in node.names)
        elif isinstance(node, ast.AnnAssign) and node.value:
            yield ast.Assign([node.target], node.value)
        elif isinstance(node, ast.Assign):
            if len(node.targets) > 1 and not isinstance(node.value, ast.Constant):
                raise LinkError(f"line {node.lineno}: give each name an assignment of its own")
            yield from (ast.Assign([target], node.value) for target in node.targets)
        elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
            yield node


def _bound(node: ast.stmt) -> str:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name
    if isinstance(node, ast.Import | ast.ImportFrom):
        return node.names[0].asname or node.names[0].name
    if isinstance(node, ast.Assign):
        if not isinstance(node.targets[0], ast.Name):
            raise LinkError(f"cannot link the assignment to {ast.unparse(node.targets[0])}")
        return node.targets[0].id
    return ""


def _locals(node: ast.AST) -> set[str]:
    """The names that a function, class body or comprehension binds."""
    names = set()
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Global):
            raise LinkError(f"line {child.lineno}: `global` cannot be linked; keep the state in an object")
        if isinstance(child, ast.Name) and not isinstance(child.ctx, ast.Load):
            names.add(child.id)
        elif isinstance(child, ast.arg):
            names.add(child.arg)
        elif isinstance(child, ast.alias):
            names.add(child.asname or child.name)
        elif isinstance(child, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and child.name:
            names.add(child.name)
        if not isinstance(child, SCOPES):
            names |= _locals(child)
    return names


SCOPES = (ast.FunctionDef, ast.ClassDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class _Resolver(ast.NodeTransformer):
    """Ties each global name in one definition to the definition that it means."""

    def __init__(
        self, definition: Definition, tables: Mapping[str, Mapping[str, "Definition | str"]], resident: Sequence[str]
    ) -> None:
        self._definition = definition
        self._resident = resident
        self._tables = tables
        self._scope: set[str] = set()
        self._enclosing: set[str] = set()  # the same without a class body, which its methods do not see

    def generic_visit(self, node: ast.AST) -> ast.AST:
        outer = self._scope, self._enclosing
        if isinstance(node, SCOPES):
            self._scope = self._enclosing | _locals(node)
            self._enclosing = self._enclosing if isinstance(node, ast.ClassDef) else self._scope
        super().generic_visit(node)
        self._scope, self._enclosing = outer
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        # The compiler reads viper's decorator and annotations by their spelling, and ignores other annotations.
        decorators, returns = node.decorator_list, node.returns
        viper = [ast.unparse(decorator) for decorator in decorators] == ["micropython.viper"]
        node.decorator_list, node.returns = [], None
        self.generic_visit(node)
        node.decorator_list = decorators if viper else [self.visit(decorator) for decorator in decorators]
        node.returns = returns
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        cast = isinstance(node.func, ast.Name) and node.func.id == "int" and len(node.args) == 1
        return node.args[0] if cast and type(getattr(node.args[0], "value", None)) is int else node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | list[ast.Assign]:
        """What a function imports from a resident module is in the core, so the module's front need not be loaded."""
        if not node.module or node.module not in self._resident:
            return node
        meanings = {alias.asname or alias.name: self._tables[node.module][alias.name] for alias in node.names}
        return [ast.Assign([ast.Name(name, ast.Store())], self._use(meaning)) for name, meaning in meanings.items()]

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return self.visit(ast.Assign([node.target], node.value)) if node.value else ast.Pass()

    def _meaning(self, node: ast.expr) -> "Definition | str | None":
        if isinstance(node, ast.Name) and node.id not in self._scope:
            return self._tables[self._definition.module].get(node.id)
        if isinstance(node, ast.Attribute) and isinstance(module := self._meaning(node.value), str):
            return self._tables[module][node.attr]
        return None

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return self._tied(node) or self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id == "__file__":
            return ast.Constant("/" + self._definition.module.replace(".", "/") + ".py")
        tied = self._tied(node) if isinstance(node.ctx, ast.Load) else None
        if not tied and node.id not in self._scope and isinstance(node.ctx, ast.Load):
            self._definition.unbound.add(node.id)
        return tied or node

    def _tied(self, node: ast.expr) -> ast.expr | None:
        meaning = self._meaning(node)
        return self._use(meaning) if meaning else None

    def _use(self, meaning: "Definition | str") -> ast.expr:
        if isinstance(meaning, str):
            raise LinkError(f"{self._definition.module}: the module {meaning} is used as a value")
        if meaning.number is not None:
            return ast.parse(repr(meaning.number), mode="eval").body
        return self._definition.use(meaning, self._scope)


class Program:
    def __init__(self, root: Path) -> None:
        """`root` is the firmware's package."""
        self._project = root.parent
        self.modules = {
            ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__"): path
            for path in sorted(root.rglob("*.py"), key=lambda path: path.parts)
        }
        self._tables: dict[str, dict[str, Definition | str]] = {}  # a text stands for that module
        self._definitions: list[Definition] = []
        self._outside: dict[str, Definition] = {}  # imports of MicroPython's own modules
        self._load(_STAND_IN[0])
        for module in self.modules:
            self._load(module)

    def _path(self, module: str) -> str:
        return self.modules[module].relative_to(self._project).as_posix()

    def _define(self, module: str, statement: ast.stmt) -> Definition:
        order = len(self._definitions)
        self._definitions.append(Definition(module, _bound(statement), statement, order, path=self._path(module)))
        return self._definitions[-1]

    def _load(self, module: str) -> dict[str, "Definition | str"]:
        if module not in self._tables:
            table = self._tables[module] = {}
            tree = ast.parse(self.modules[module].read_text(encoding="utf-8"))
            _refuse_clashes(tree, self._path(module))
            for node in _statements(tree.body):
                table[_bound(node)] = self._bind(module, node)
            table.pop("", None)
        return self._tables[module]

    def _bind(self, module: str, node: ast.stmt) -> "Definition | str":
        if isinstance(node, ast.ImportFrom) and node.module in self.modules:
            inner = f"{node.module}.{node.names[0].name}"
            if inner in self.modules:
                self._load(inner)
                return inner
            return self._load(node.module)[node.names[0].name]
        if isinstance(node, ast.Import | ast.ImportFrom):
            if ast.unparse(node) not in self._outside:
                self._outside[ast.unparse(node)] = self._define(module, node)
                self._definitions[-1].exported = False
            return self._outside[ast.unparse(node)]
        definition = self._define(module, node)
        if isinstance(node, ast.Assign):
            definition.number = self._number(module, node.value)
            if definition.number is not None:
                node.value = ast.parse(repr(definition.number), mode="eval").body
        return definition

    def _number(self, module: str, value: ast.expr) -> float | None:
        if isinstance(value, ast.Call) and ast.unparse(value.func) == "const":
            value = value.args[0]
        numbers = {n: d.number for n, d in self._tables[module].items() if isinstance(d, Definition)}
        for node in ast.walk(value):
            if isinstance(node, ast.Constant | ast.Name):
                leaf = node.value if isinstance(node, ast.Constant) else numbers.get(node.id)
                if type(leaf) not in (int, float):
                    return None
            elif not isinstance(node, ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop | ast.Load):
                return None
        return eval(ast.unparse(value), {}, numbers)  # type: ignore[no-any-return]  # arithmetic alone, as just checked

    def statements(self) -> list[ast.stmt]:
        """In the order in which the source would run them."""
        return [definition.statement for definition in self._definitions]

    def code(self) -> list[Definition]:
        """The functions and classes."""
        return [definition for definition in self._definitions if definition.is_code()]

    def detach(self, path: str, number: int) -> Definition:
        """Take out `module:function` or `module:Class.method`, and leave stand-in `number` in its place."""
        module, _, names = ("firmware." + path).partition(":")
        name, _, method = names.partition(".")
        owner = self._tables.get(module, {}).get(name)
        if not isinstance(owner, Definition):
            raise LinkError(f"{path}: not found")
        body = owner.statement.body if isinstance(owner.statement, ast.ClassDef) else [owner.statement]
        functions = [f for f in body if isinstance(f, ast.FunctionDef)]
        function = next((f for f in functions if name_in_source(f) == (method or name)), None)
        if not function or function.decorator_list or "super()" in ast.unparse(function):
            raise LinkError(f"{path}: must be a plain function or method that does not call super()")
        self._tables[owner.module]["_stand_in"] = self._tables[_STAND_IN[0]][_STAND_IN[1]]
        stand_in = ast.parse(f"{function.name} = _stand_in({number})").body[0]
        if method:
            body[body.index(function)] = stand_in
        else:
            owner.statement = stand_in
        moved = self._define(owner.module, function)
        moved.title = names
        return moved

    def resolve(self, resident: Sequence[str] = ()) -> None:
        """Call it once, after the last `detach`."""
        for definition in self._definitions:
            _Resolver(definition, self._tables, resident).visit(definition.statement)

    def own(self, module: str) -> list[Definition]:
        """What the module defines, and its statements that only act."""
        defined = [d for d in self.offered(module).values() if d.module == module and d.number is None]
        return defined + [d for d in self._definitions if d.module == module and not d.name]

    def offered(self, module: str) -> dict[str, Definition]:
        """What can be imported from it."""
        return {
            name: meaning
            for name, meaning in self._tables[module].items()
            if isinstance(meaning, Definition)
            and (meaning.exported or module == "firmware.viper")
            and name not in ("_stand_in", "TYPE_CHECKING")
            and (name[0] != "_" or meaning.number is None)
        }
