"""Translates a viper kernel to C, statement for statement."""

import ast
from collections.abc import Mapping
from functools import reduce
from typing import Any

_BITS = {"ptr8": 8, "ptr16": 16, "ptr32": 32}
_OPERATORS: dict[type, str] = {
    ast.Add: "({} + {})",
    ast.Sub: "({} - {})",
    ast.Mult: "({} * {})",
    ast.FloorDiv: "floordiv({}, {})",
    ast.Mod: "modulo({}, {})",
    ast.LShift: "shift_left({}, {})",
    ast.RShift: "shift_right({}, {})",
    ast.BitAnd: "({} & {})",
    ast.BitOr: "({} | {})",
    ast.BitXor: "({} ^ {})",
    ast.And: "({} ? {} : 0)",
    ast.Or: "({} ?: {})",
    ast.Lt: "(Int)({} < {})",
    ast.LtE: "(Int)({} <= {})",
    ast.Gt: "(Int)({} > {})",
    ast.GtE: "(Int)({} >= {})",
    ast.Eq: "(Int)({} == {})",
    ast.NotEq: "(Int)({} != {})",
}


class Kernel:
    def __init__(self, function: ast.FunctionDef, constants: Mapping[str, Any]) -> None:
        self._function = function
        self._constants = constants
        # Each variable's item width if it is a pointer, else 0. As in viper, its first value decides.
        self._bits = {arg.arg: _BITS.get(ast.unparse(arg.annotation or arg), 0) for arg in function.args.args}
        self._arguments = list(self._bits)

    def as_c(self) -> str:
        """A METH_FASTCALL function, named `call_` and the kernel's name."""
        name, bits = self._function.name, self._bits
        body = self._block(self._function.body)
        declared = {variable: f"{'Pointer' if width else 'Int'} v_{variable}" for variable, width in bits.items()}
        parameters = ", ".join(declared.pop(argument) for argument in self._arguments)
        given = ", ".join(
            f"pointer(args[{n}], {bits[argument] // 16})" if bits[argument] else f"number(args[{n}])"
            for n, argument in enumerate(self._arguments)
        )
        return f"""
static __attribute__((noinline)) Int run_{name}({parameters}) {{
{"".join(variable + " = {0};" for variable in declared.values())}
{body}}}
static PyObject *call_{name}(PyObject *module, PyObject *const *args, Py_ssize_t count) {{
    if (setjmp(failed)) return NULL;
    if (count != {len(self._arguments)}) fail(PyExc_TypeError, "{name}() takes {len(self._arguments)} arguments");
    return PyLong_FromLongLong(run_{name}({given}));
}}"""

    def method_entry(self) -> str:
        name = self._function.name
        signature = f"{name}({', '.join(self._arguments)})\\n--\\n\\n"
        return f'{{"{name}", (PyCFunction)call_{name}, METH_FASTCALL, "{signature}"}}'

    def _unknown(self, node: ast.AST) -> SyntaxError:
        return SyntaxError(f"{self._function.name}: cannot translate `{ast.unparse(node)}`")

    def _block(self, statements: list[ast.stmt]) -> str:
        return "{" + "".join(map(self._statement, statements)) + "}\n"

    def _statement(self, node: ast.stmt) -> str:
        match node:
            case ast.Assign(targets, value):
                kind = "Pointer" if self._width(value) else "Int"
                held = self._value(value)
                return f"{{{kind} held = {held}; {''.join(self._store(to, self._width(value)) for to in targets)}}}\n"
            case ast.AugAssign(target, operator, value):
                return self._statement(ast.Assign([target], ast.BinOp(target, operator, value), lineno=node.lineno))
            case ast.While(test, body, []):
                return f"while ({self._value(test)}) {self._block(body)}"
            case ast.If(test, body, otherwise):
                return f"if ({self._value(test)}) {self._block(body)} else {self._block(otherwise)}"
            case ast.Return(ast.expr() as result):
                return f"return {self._value(result)};"
            case ast.Break() | ast.Continue():
                return ast.unparse(node) + ";"
            case ast.Expr(ast.Constant()) | ast.Pass():
                return ""
        raise self._unknown(node)

    def _store(self, target: ast.expr, width: int) -> str:
        match target:
            case ast.Name(name):
                self._bits.setdefault(name, width)
                return f"v_{name} = held;"
            case ast.Subscript(ast.Name(name)):
                return f"{self._item(target)} = storable(held, {self._bits[name]}, v_{name}.writable);"
        raise self._unknown(target)

    def _width(self, node: ast.expr) -> int:
        match node:
            case ast.Call(ast.Name(cast)):
                return _BITS.get(cast, 0)
            case ast.Name(name):
                return self._bits.get(name, 0)
        return 0

    def _item(self, node: ast.Subscript) -> str:
        pointer = self._value(node.value)
        return f"((uint{self._width(node.value)}_t *){pointer}.at)[within({self._value(node.slice)}, {pointer}.items)]"

    def _value(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(int(number)):
                return f"{int(number)}LL"
            case ast.Name(name):
                return f"v_{name}" if name in self._bits else f"({int(self._constants[name])}LL)"
            case ast.Subscript():
                return "(Int)" + self._item(node)
            case ast.Call(ast.Name(), [ast.BinOp(ast.Call(ast.Name("uint"), [pointer]), ast.Add(), size)]):
                return f"advanced({self._value(pointer)}, {self._value(size)})"
            case ast.Call(ast.Name("int" | "ptr8" | "ptr16" | "ptr32"), [argument]):
                return self._value(argument)
            case ast.BoolOp(operator, values):
                return reduce(_OPERATORS[type(operator)].format, map(self._value, values))
            case ast.UnaryOp(ast.Not(), operand):
                return "(Int)!" + self._value(operand)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)].format(self._value(left), self._value(right))
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _OPERATORS:
                return _OPERATORS[type(comparison)].format(self._value(left), self._value(right))
        raise self._unknown(node)


def translate(module: str, functions: list[ast.FunctionDef], constants: Mapping[str, Any]) -> str:
    """The C of an extension `module` that holds these kernels. It goes after runtime.h."""
    kernels = [Kernel(function, constants) for function in functions]
    return f"""{"".join(kernel.as_c() for kernel in kernels)}
static PyMethodDef methods[] = {{{"".join(kernel.method_entry() + ", " for kernel in kernels)}{{0}}}};
static PyModuleDef definition = {{PyModuleDef_HEAD_INIT, "{module}", NULL, 0, methods}};
PyMODINIT_FUNC PyInit_{module}(void) {{ return PyModuleDef_Init(&definition); }}
"""
