"""Only for old callers: writes list comprehensions out as loops, since each is a function to MicroPython."""

import ast
from collections.abc import Iterator

_SCOPES = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp, ast.Yield)
_FIRST = {ast.Assign: "value", ast.Return: "value", ast.Expr: "value", ast.If: "test", ast.For: "iter"}


def _in_order(node: ast.AST) -> Iterator[ast.ListComp | None]:
    """An expression's comprehensions as it evaluates them, with None wherever it may act or branch."""
    match node:
        case ast.ListComp():
            yield node
        case ast.Name() | ast.Constant():
            pass
        case ast.Attribute() | ast.Subscript() | ast.BinOp() | ast.UnaryOp() | ast.Tuple() | ast.List() | ast.Call():
            for child in ast.iter_child_nodes(node):
                if isinstance(child, ast.expr | ast.keyword):
                    yield from _in_order(child)
            if isinstance(node, ast.Call):
                yield None
        case ast.BoolOp(values=[first, *_]) | ast.Compare(left=first) | ast.IfExp(test=first):
            yield from _in_order(first)
            yield None
        case _:
            yield None


def _as_loop(comprehension: ast.ListComp, number: int) -> list[ast.stmt]:
    (clause,) = comprehension.generators
    own = dict.fromkeys(node.id for node in ast.walk(clause.target) if isinstance(node, ast.Name))
    for part in (clause.target, comprehension.elt, *clause.ifs):
        for node in ast.walk(part):
            if isinstance(node, ast.Name) and node.id in own:
                node.id = f"_item{list(own).index(node.id)}"
    test = " and ".join(f"({ast.unparse(condition)})" for condition in clause.ifs) or "True"
    return ast.parse(
        f"_list{number} = []\nfor {ast.unparse(clause.target)} in ({ast.unparse(clause.iter)}):\n"
        f"    if {test}: _list{number}.append(({ast.unparse(comprehension.elt)}))"
    ).body


class _Replacer(ast.NodeTransformer):
    def __init__(self, old: ast.ListComp, number: int) -> None:
        self._old, self._number = old, number

    def visit_ListComp(self, node: ast.ListComp) -> ast.AST:
        return ast.Name(f"_list{self._number}", ast.Load()) if node is self._old else node


def _unfold(body: list[ast.stmt]) -> list[ast.stmt]:
    out: list[ast.stmt] = []
    for statement in body:
        field, number = _FIRST.get(type(statement)), 0
        while field and getattr(statement, field) and (found := next(_in_order(getattr(statement, field)), None)):
            if len(found.generators) > 1 or sum(isinstance(node, _SCOPES) for node in ast.walk(found)) > 1:
                break
            out += _as_loop(found, number)
            setattr(statement, field, _Replacer(found, number).visit(getattr(statement, field)))
            number += 1
        if isinstance(statement, ast.If | ast.For | ast.While | ast.Try | ast.With):
            for block in ("body", "orelse", "finalbody"):
                if hasattr(statement, block):
                    setattr(statement, block, _unfold(getattr(statement, block)))
        out.append(statement)
    return out


def comprehensions_as_loops(source: str) -> str:
    """Only where a statement evaluates one before it calls anything, so that the order of effects stays."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            node.body = _unfold(node.body)
    return ast.unparse(ast.fix_missing_locations(tree)) + "\n"
