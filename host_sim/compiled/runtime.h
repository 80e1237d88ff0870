/* What translated kernels call. It raises where CPython would, and on a negative index or an unaligned buffer too. */
#include <Python.h>
#include <setjmp.h>

typedef long long Int;
typedef struct { char *at; Int items; int shift, writable; } Pointer;

static jmp_buf failed;

static Int fail(PyObject *kind, const char *message) {
    PyErr_SetString(kind, message);
    longjmp(failed, 1);
}

static Int number(PyObject *object) {
    Int value = PyLong_AsLongLong(object);
    if (value == -1 && PyErr_Occurred()) longjmp(failed, 1);
    return value;
}

/* The RP2040 faults on a word or halfword whose address is not a multiple of its size. Neither host nor emulator does. */
static inline Pointer aligned(Pointer p, Int offset) {
    if (offset & ((1 << p.shift) - 1)) fail(PyExc_ValueError, "unaligned pointer");
    return p;
}

/* The caller's reference keeps the buffer alive, and no Python code runs during a kernel. */
static Pointer pointer(PyObject *object, int shift) {
    Py_buffer view;
    if (PyObject_GetBuffer(object, &view, PyBUF_ND)) longjmp(failed, 1);
    Pointer made = {view.buf, view.len >> shift, shift, !view.readonly};
    int fits = view.itemsize == 1 << shift;
    PyBuffer_Release(&view);
    if (!fits) fail(PyExc_TypeError, "the buffer's items are not the pointer's size");
    return aligned(made, (Int)(size_t)made.at);
}

static inline Pointer advanced(Pointer p, Int bytes) {
    if (bytes < 0) fail(PyExc_IndexError, "a pointer moved backwards");
    Int items = bytes >> p.shift < p.items ? bytes >> p.shift : p.items;
    p.at += items << p.shift;
    p.items -= items;
    return aligned(p, bytes);
}

static inline Int within(Int index, Int items) {
    return index >= 0 && index < items ? index : fail(PyExc_IndexError, "index out of range");
}

static inline Int storable(Int value, int bits, int writable) {
    if (!writable) fail(PyExc_TypeError, "the buffer is read-only");
    return value >> bits ? fail(PyExc_ValueError, "the value does not fit the buffer's items") : value;
}

static inline Int floordiv(Int a, Int b) {
    if (!b) fail(PyExc_ZeroDivisionError, "division by zero");
    return a / b - (a % b != 0 && (a < 0) != (b < 0));
}

static inline Int modulo(Int a, Int b) { return a - floordiv(a, b) * b; }

static inline Int counted(Int shift) { return shift < 0 ? fail(PyExc_ValueError, "negative shift count") : shift; }

static inline Int shift_right(Int a, Int shift) { return a >> (counted(shift) > 63 ? 63 : shift); }

static inline Int shift_left(Int a, Int shift) { return counted(shift) > 63 ? 0 : a << shift; }
