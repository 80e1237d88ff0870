"""What `words` and `halves` give has words under CPython, and bytes under MicroPython, but for a kernel."""

import ast

from host_sim.build.sources import firmware_sources


def _outside_kernels(node):
    for child in ast.iter_child_nodes(node):
        if not (isinstance(child, ast.FunctionDef) and "viper" in "".join(map(ast.unparse, child.decorator_list))):
            yield child
            yield from _outside_kernels(child)


def _key(path, name):
    """A private name is followed only in its own file."""
    return path * name.startswith("_"), name


def _indexed(trees):
    """Each line that indexes or measures such a pointer. A variable is followed in its function, and others by name."""
    functions = [
        (path, f) for path, tree in trees.items() for f in _outside_kernels(tree) if type(f) is ast.FunctionDef
    ]
    makers, attributes, arguments, found = {"words", "halves"}, set(), set(), set()
    for _ in range(3):  # a pointer may be handed on
        for path, function in functions:
            own = [argument.arg for argument in function.args.args if argument.arg != "self"]
            called = _key(path, function.name)
            names = {name for at, name in enumerate(own) if {(called, at), (called, name)} & arguments}

            def is_pointer(node, path=path, names=names):
                if isinstance(node, ast.Call):
                    return ast.unparse(node.func) in makers
                if isinstance(node, ast.Attribute):
                    return _key(path, node.attr) in attributes
                return isinstance(node, ast.Name) and node.id in names

            for node in ast.walk(function):
                if isinstance(node, ast.Assign):
                    pairs = [(node.targets[0], node.value)]
                    if all(isinstance(side, ast.Tuple) for side in pairs[0]):
                        pairs = zip(node.targets[0].elts, node.value.elts, strict=True)
                    for target in [target for target, value in pairs if is_pointer(value)]:
                        if isinstance(target, ast.Attribute):
                            attributes.add(_key(path, target.attr))
                        else:
                            names.add(ast.unparse(target))
                elif isinstance(node, ast.Return) and is_pointer(node.value):
                    makers.add(function.name)
                elif isinstance(node, ast.Subscript) and is_pointer(node.value):
                    found.add(f"{path}: {ast.unparse(node)}")
                elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("len", "max", "min", "sum", "list"):
                    found |= {f"{path}: {ast.unparse(node)}" for argument in node.args if is_pointer(argument)}
                elif isinstance(node, ast.Call):
                    given = [*enumerate(node.args), *[(keyword.arg, keyword.value) for keyword in node.keywords]]
                    callee = _key(path, ast.unparse(node.func).rpartition(".")[2])
                    arguments |= {(callee, at) for at, value in given if is_pointer(value)}
    return found


def test_only_kernels_index_a_pointer():
    assert not _indexed({source.path: source.tree for source in firmware_sources().values()})


def test_the_check_sees_a_pointer_that_is_kept_in_an_object():
    code = """
def make(self): self._words, self._bytes = words(self.grid), self.grid
def use(self): self._words[60] = self._bytes[60]
"""
    assert _indexed({"a.py": ast.parse(code)}) == {"a.py: self._words[60]"}


def test_the_check_follows_a_pointer_into_a_function():
    code = """
def make(self): self.use(self.grid, words(self.grid)), _other(late=halves(self.grid))
def use(self, plain, wide): wide[60] = plain[60]
def _other(early=None, late=None): return len(early) + len(late)
"""
    assert _indexed({"a.py": ast.parse(code)}) == {"a.py: wide[60]", "a.py: len(late)"}
