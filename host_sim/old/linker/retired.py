"""Only for old callers: a rewrite that the build has dropped, since it saved under 200 bytes."""

import ast
import re

_LONGEST_INTERNED = 10


def passing_texts(source: str, core: str) -> str:
    """A short text is interned, and so outlives its part. Unless the core has it too, cut it from a longer one."""
    shared = set(re.findall(r"\w+", core))

    class Cutter(ast.NodeTransformer):
        def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
            node.body = node.body if node.decorator_list else [self.visit(statement) for statement in node.body]
            return node

        def visit_Constant(self, node: ast.Constant) -> ast.AST:
            text = node.value
            if isinstance(text, str) and 1 < len(text) <= _LONGEST_INTERNED and text not in shared:
                return ast.parse(f"{text.ljust(_LONGEST_INTERNED + 1)!r}[:{len(text)}]", mode="eval").body
            return node

    return ast.unparse(Cutter().visit(ast.parse(source))) + "\n"
