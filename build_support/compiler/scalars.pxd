# What compiled code calls in place of math, numpy and scipy for single numbers, and for named tuples.

from cpython.tuple cimport PyTuple_GET_ITEM, PyTuple_GET_SIZE
from libc.math cimport INFINITY, M_LN2, M_SQRT1_2, NAN, copysign, cos, erfc, exp, expm1, log
from libc.math cimport log1p, rint, sin, sqrt


cdef extern from "math.h":
    bint isfinite(double)
    bint isinf(double)
    bint isnan(double)


cdef extern from "objects.h":
    ctypedef struct View:
        char* data
        Py_ssize_t shape[4]

    int take_view "ehss_take_view"(View*, object array, int dimensions, bint of_doubles) except -1
    void* element "ehss_element"(
        object array, int dimensions, bint of_doubles, Py_ssize_t, Py_ssize_t, Py_ssize_t, Py_ssize_t
    ) except NULL
    object empty_tuple "ehss_empty_tuple"(object kind, Py_ssize_t size)
    object with_item "ehss_with_item"(object made, Py_ssize_t place, object item)
    double number_at "ehss_number_at"(object record, Py_ssize_t place, object name) except? -1
    # The build puts a pragma in its place.
    void independent_turns "ehss_independent_turns"()


# Declared once, or each module's would be a type of its own.
ctypedef (double, double) doubles2
ctypedef (double, double, double) doubles3
ctypedef (double, double, double, double) doubles4


# These raise what Python's do, so that no NaN passes silently.
cdef inline double checked_sqrt(double x) except? -1:
    if x < 0:
        raise ValueError("math domain error")
    return sqrt(x)


cdef inline double checked_log(double x) except? -1:
    if x <= 0:
        raise ValueError("math domain error")
    return log(x)


cdef inline double checked_exp(double x) except? -1:
    cdef double result = exp(x)
    if isinf(result) and not isinf(x):
        raise OverflowError("math range error")
    return result


cdef inline Py_ssize_t checked_round(double x) except? -1:
    return <Py_ssize_t>rint(x) if -1e9 < x < 1e9 else round(x)


cdef inline double hypot(
    double a, double b, double c=0, double d=0, double e=0, double f=0
) noexcept:
    return sqrt(a * a + b * b + c * c + d * d + e * e + f * f)


# A NaN wins, as in numpy.
cdef inline double maximum(double a, double b) noexcept:
    return a if a > b or a != a else b


cdef inline double minimum(double a, double b) noexcept:
    return a if a < b or a != a else b


cdef inline double where(bint condition, double yes, double no) noexcept:
    return yes if condition else no


cdef inline double ndtr(double x) noexcept:
    return 1.0 if x > 9 else 0.0 if x < -39 else 0.5 * erfc(-M_SQRT1_2 * x)


cdef inline double log_ndtr(double x) noexcept:
    cdef double r
    if x == 0:
        return -M_LN2
    if x > 0:
        return log1p(-ndtr(-x)) if x < 9 else 0.0
    if x > -36:
        return log(ndtr(x))
    # erfc would underflow: Abramowitz and Stegun 26.2.12, with ln √(2π).
    r = 1 / (x * x)
    return -0.5 * x * x - log(-x) - 0.9189385332046727 + log1p(r * (-1 + r * (3 - 15 * r)))


cdef inline object as_object(value):
    return value


cdef inline tuple as_tuple(record):
    return <tuple>record if isinstance(record, tuple) else tuple(record)


cdef inline object item_at(record, Py_ssize_t place, name):
    if isinstance(record, tuple) and place < PyTuple_GET_SIZE(record):
        return <object>PyTuple_GET_ITEM(record, place)
    return getattr(record, name)
