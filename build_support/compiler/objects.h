/* Quick access to numpy's arrays and to named tuples. */

/* How numpy's PyArrayObject begins. Its ABI fixes this in numpy 1 and 2, so one build serves both. */
typedef struct {
    PyObject_HEAD
    char *data;
    int nd;
    Py_ssize_t *dimensions, *strides;
    PyObject *base, *descr;
    int flags;
} EhssArray;

#define EHSS_C_CONTIGUOUS 1

typedef struct {
    char *data;
    Py_ssize_t shape[4];
} View;

/* The type, and the dtypes of indexes and doubles, that last passed the slow check. */
static PyTypeObject *ehss_ndarray;
static PyObject *ehss_dtypes[2];

static int ehss_check_slowly(PyObject *array, int dimensions, int of_doubles) {
    const char *name = of_doubles ? "float64" : "intp";
    EhssArray *given = (EhssArray *)array;
    if (strcmp(Py_TYPE(array)->tp_name, "numpy.ndarray") == 0 && given->nd == dimensions &&
        given->flags & EHSS_C_CONTIGUOUS) {
        PyObject *same = PyObject_CallMethod(given->descr, "__eq__", "s", name);
        if (!same) return -1;
        Py_DECREF(same);
        if (same == Py_True) {
            ehss_ndarray = Py_TYPE(array);
            Py_INCREF(given->descr);
            Py_XSETREF(ehss_dtypes[of_doubles], given->descr);
            return 0;
        }
    }
    PyErr_Format(PyExc_TypeError, "not a C-contiguous %s array of %d dimensions", name, dimensions);
    return -1;
}

static inline int ehss_check(PyObject *array, int dimensions, int of_doubles) {
    EhssArray *given = (EhssArray *)array;
    if (Py_TYPE(array) == ehss_ndarray && given->descr == ehss_dtypes[of_doubles] &&
        given->nd == dimensions && given->flags & EHSS_C_CONTIGUOUS)
        return 0;
    return ehss_check_slowly(array, dimensions, of_doubles);
}

static inline int ehss_take_view(View *view, PyObject *array, int dimensions, int of_doubles) {
    if (ehss_check(array, dimensions, of_doubles)) return -1;
    view->data = ((EhssArray *)array)->data;
    for (int axis = 0; axis < dimensions; axis++)
        view->shape[axis] = ((EhssArray *)array)->dimensions[axis];
    return 0;
}

static inline void *ehss_element(PyObject *array, int dimensions, int of_doubles, Py_ssize_t i,
                                 Py_ssize_t j, Py_ssize_t k, Py_ssize_t l) {
    EhssArray *given = (EhssArray *)array;
    Py_ssize_t indexes[] = {i, j, k, l}, offset = 0;
    if (ehss_check(array, dimensions, of_doubles)) return NULL;
    for (int axis = 0; axis < dimensions; axis++) {
        Py_ssize_t size = given->dimensions[axis];
        Py_ssize_t index = indexes[axis] < 0 ? indexes[axis] + size : indexes[axis];
        if ((size_t)index >= (size_t)size) {
            PyErr_SetString(PyExc_IndexError, "index out of bounds");
            return NULL;
        }
        offset += index * given->strides[axis];
    }
    return given->data + offset;
}

/* A named tuple, to be filled in. From Python 3.14 on, a tuple has a hash that must be set up. */
static inline PyObject *ehss_empty_tuple(PyObject *kind, Py_ssize_t size) {
    PyObject *made = ((PyTypeObject *)kind)->tp_alloc((PyTypeObject *)kind, size);
#if PY_VERSION_HEX >= 0x030E0000
    if (made) ((PyTupleObject *)made)->ob_hash = -1;
#endif
    return made;
}

static inline PyObject *ehss_with_item(PyObject *made, Py_ssize_t place, PyObject *item) {
    PyTuple_SET_ITEM(made, place, Py_NewRef(item));
    return Py_NewRef(made);
}

/* A field by its place, or by its name from an object that only looks like the named tuple. */
static inline double ehss_number_at(PyObject *record, Py_ssize_t place, PyObject *name) {
    if (PyTuple_Check(record) && place < PyTuple_GET_SIZE(record)) {
        PyObject *item = PyTuple_GET_ITEM(record, place);
        return PyFloat_CheckExact(item) ? PyFloat_AS_DOUBLE(item) : PyFloat_AsDouble(item);
    }
    PyObject *field = PyObject_GetAttr(record, name);
    double number = field ? PyFloat_AsDouble(field) : -1;
    Py_XDECREF(field);
    return number;
}
