"""What `words` and `halves` give has words under CPython, and bytes under MicroPython, but for a kernel."""

import ast

from host_sim.build.sources import firmware_sources


def _outside_kernels(node):
    for child in ast.iter_child_nodes(node):
        if not (isinstance(child, ast.FunctionDef) and "viper" in "".join(map(ast.unparse, child.decorator_list))):
            yield child
            yield from _outside_kernels(child)


def _indexed(trees):
    """Each line that indexes or measures such a pointer. A variable is followed in its function, and others by name."""
    functions = [
        (path, f) for path, tree in trees.items() for f in _outside_kernels(tree) if type(f) is ast.FunctionDef
    ]
    makers, attributes, found = {"words", "halves"}, set(), set()
    for _ in range(3):  # a pointer may be handed on
        for path, function in functions:
            names = set()

            def is_pointer(node, path=path, names=names):
                if isinstance(node, ast.Call):
                    return ast.unparse(node.func) in makers
                if isinstance(node, ast.Attribute):
                    return (path * node.attr.startswith("_"), node.attr) in attributes
                return isinstance(node, ast.Name) and node.id in names

            for node in ast.walk(function):
                if isinstance(node, ast.Assign):
                    pairs = [(node.targets[0], node.value)]
                    if all(isinstance(side, ast.Tuple) for side in pairs[0]):
                        pairs = zip(node.targets[0].elts, node.value.elts, strict=True)
                    for target in [target for target, value in pairs if is_pointer(value)]:
                        if isinstance(target, ast.Attribute):
                            attributes.add((path * target.attr.startswith("_"), target.attr))
                        else:
                            names.add(ast.unparse(target))
                elif isinstance(node, ast.Return) and is_pointer(node.value):
                    makers.add(function.name)
                elif isinstance(node, ast.Subscript) and is_pointer(node.value):
                    found.add(f"{path}: {ast.unparse(node)}")
                elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("len", "max", "min", "sum", "list"):
                    found |= {f"{path}: {ast.unparse(node)}" for argument in node.args if is_pointer(argument)}
    return found


def test_only_kernels_index_a_pointer():
    assert not _indexed({source.path: source.tree for source in firmware_sources().values()})


def test_the_check_sees_a_pointer_that_is_kept_in_an_object():
    code = """
def make(self): self._words, self._bytes = words(self.grid), self.grid
def use(self): self._words[60] = self._bytes[60]
"""
    assert _indexed({"a.py": ast.parse(code)}) == {"a.py: self._words[60]"}
