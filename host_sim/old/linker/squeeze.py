"""Only for old callers: savings in the linked source that leave its behaviour alone."""

import ast
import builtins
import re
from collections import Counter

from host_sim.old.linker.program import LinkError, rename
from host_sim.old.linker.retired import passing_texts as passing_texts

_SHORTEST_TEXT = 16  # a shorter one takes less room than the call that would fetch it
_ONE_BYTE_NAMES = 126
_BUILT_INS = ("abs", "bytearray", "bytes", "int", "len", "max", "min", "range", "sorted", "sum", "enumerate")


def lift_texts(source: str, fetch: str) -> tuple[str, bytes]:
    """Replace each sentence within a function by `fetch(offset)`. Returns the source, and the file of sentences."""
    offsets: dict[str, int] = {}
    texts = bytearray()

    class Lifter(ast.NodeTransformer):
        def visit_Expr(self, node: ast.Expr) -> ast.AST:
            return ast.Pass() if isinstance(node.value, ast.Constant) else self.generic_visit(node)

        def visit_Constant(self, node: ast.Constant) -> ast.AST:
            text = node.value
            if not (isinstance(text, str) and len(text) >= _SHORTEST_TEXT and " " in text and text.isprintable()):
                return node
            if text not in offsets:
                offsets[text] = len(texts)
                texts.extend(text.encode() + b"\n")
            return ast.Call(ast.Name(fetch, ast.Load()), [ast.Constant(offsets[text])], [])

    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.name != fetch:
            node.body = [Lifter().visit(statement) for statement in node.body]
    return ast.unparse(tree) + "\n", bytes(texts)


def built_ins_at_hand(source: str) -> str:
    """A built-in is found only after a search of the module's names has failed, which in the core is slow."""
    return "".join(f"{name} = {name}\n" for name in _BUILT_INS) + source


def common_names_first(source: str) -> str:
    """Bytecode refers to a module's first 128 names with one byte, and to the others with two.

    So begin with a statement that mentions the most used, and does nothing.
    """
    counts: Counter[str] = Counter()
    tree = ast.parse(source)
    known = {getattr(node, "name", "") for node in tree.body} | set(_BUILT_INS)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            counts[node.attr] += 1
        elif isinstance(node, ast.arg):
            counts[node.arg] += not (node.annotation and ast.unparse(node.annotation).startswith("ptr"))
        elif isinstance(node, ast.Name) and node.id in known:
            counts[node.id] += 1
    names = ".".join(name for name, _ in counts.most_common(_ONE_BYTE_NAMES))
    return f"if not __name__:\n    __name__.{names}\n{source}"


def bare_classes(source: str) -> str:
    """Each class's table begins with two names that nothing reads. Its methods can have their places."""
    tree = ast.parse(source)
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            node.body[:0] = ast.parse("del __module__, __qualname__").body
    return ast.unparse(tree) + "\n"


def bare_tuples(source: str) -> str:
    """`ast.unparse` writes `a, b = (c, d)`, for which MicroPython allocates a tuple. Without brackets it does not."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if (
            isinstance(node, ast.Assign)
            and isinstance(node.targets[0], ast.Tuple)
            and isinstance(node.value, ast.Tuple)
        ):
            node.value = ast.Name(ast.unparse(node.value)[1:-1], ast.Load())
    return ast.unparse(tree) + "\n"


def number_private_attributes(statements: list[ast.stmt], named: set[str]) -> None:
    """Call each class's private data and methods `_0`, `_1` and so on, since every distinct name stays in the heap.

    A name stays as it is if it is among the `named`, is ever used on anything but `self`, or stands in a text.
    """
    nodes = [node for statement in statements for node in ast.walk(statement)]
    classes = [statement for statement in statements if isinstance(statement, ast.ClassDef)]
    kept = named | {
        node.attr for node in nodes if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self"
    }
    for line in [line for owner in classes for line in owner.body if not isinstance(line, ast.FunctionDef)]:
        kept |= {node.id for node in ast.walk(line) if isinstance(node, ast.Name)}
    kept |= {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    numbers: dict[str, dict[str, int]] = {}
    bases = Counter(owner.name for owner in classes) + Counter(dir(builtins))

    def number(name: str, own: dict[str, int]) -> str:
        private = name.startswith("_") and not name.startswith("__") and name not in kept
        return f"_{own.setdefault(name, len(own))}" if private else name

    for owner in classes:
        if any(bases[ast.unparse(base)] != 1 for base in owner.bases):  # the two would be given the same numbers
            raise LinkError(f"class {owner.name}: its base must go by its own name, and no other class may have that")
        own = {name: n for base in owner.bases for name, n in numbers.get(ast.unparse(base), {}).items()}
        numbers[owner.name] = own
        for node in ast.walk(owner):
            if isinstance(node, ast.Attribute):
                node.attr = number(node.attr, own)
            elif isinstance(node, ast.FunctionDef) and node in owner.body:
                rename(node, number(node.name, own))


def number_private_arguments(statements: list[ast.stmt]) -> None:
    """The same for the arguments of private functions and methods, unless some call passes one of that name."""
    nodes = [node for statement in statements for node in ast.walk(statement)]
    kept = {"self"} | {node.arg for node in nodes if isinstance(node, ast.keyword)}
    methods = [line for owner in statements if isinstance(owner, ast.ClassDef) for line in owner.body]
    for function in [*statements, *methods]:
        if isinstance(function, ast.FunctionDef) and re.match("_[^_]", function.name) and not function.decorator_list:
            numbers = {a.arg: f"_{n}" for n, a in enumerate(function.args.args) if a.arg not in kept}
            for node in [*function.args.args, *(node for line in function.body for node in ast.walk(line))]:
                if isinstance(node, ast.arg):
                    node.arg = numbers.get(node.arg, node.arg)
                elif isinstance(node, ast.Name):
                    node.id = numbers.get(node.id, node.id)
