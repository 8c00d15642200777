"""NumPy's products and linear algebra."""

import math
from typing import Any

import numpy as np

from .recording import CURRENT, Nodes, refuse
from .symbols import RULES, is_truth, known, lift, nodes_of, select, wrap

# Elimination takes the cube of this many nodes, and compiled code is then faster than a tape.
_LARGEST_SYSTEM = 40


def _factors(a: Any, b: Any) -> tuple[Nodes, Nodes]:
    if is_truth(a) and is_truth(b):
        refuse("sums products of truth values")
    return nodes_of(a), nodes_of(b)


def _matmul(a: Any, b: Any) -> Any:
    a, b = _factors(a, b)
    left, right = (a[None] if a.ndim == 1 else a), (b[:, None] if b.ndim == 1 else b)
    if left.shape[-1] != right.shape[-2]:
        raise ValueError(f"the shapes {a.shape} and {b.shape} do not fit")
    stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    left, right = (np.broadcast_to(m, stack + m.shape[-2:]) for m in (left, right))
    products = [CURRENT.get().graph.matmul(left[i], right[i]) for i in np.ndindex(stack)]
    columns = b.shape[-1:] if b.ndim > 1 else ()
    return wrap(np.array(products, np.uint32).reshape(stack + a.shape[-2:-1] + columns))


def _tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    a, b = _factors(a, b)
    summed = (range(-axes, 0), range(axes)) if isinstance(axes, int) else axes
    of_a, of_b = (np.atleast_1d(np.asarray(axis, int)).tolist() for axis in summed)
    count = len(of_a)
    a, b = np.moveaxis(a, of_a, range(-count, 0)), np.moveaxis(b, of_b, range(count))
    inner = math.prod(b.shape[:count])
    product = CURRENT.get().graph.matmul(a.reshape(-1, inner), b.reshape(inner, -1))
    return wrap(product.reshape(a.shape[: a.ndim - count] + b.shape[count:]))


def _dot(a: Any, b: Any) -> Any:
    a, b = lift(a), lift(b)
    return a * b if 0 in (a.ndim, b.ndim) else _tensordot(a, b, (-1, max(b.ndim - 2, 0)))


def _einsum(subscripts: str, *operands: Any, optimize: Any = False) -> Any:
    inputs, arrow, output = subscripts.replace(" ", "").partition("->")
    if "." in subscripts or is_truth(operands):
        refuse("calls einsum with an ellipsis, or on truth values")
    letters = sorted(set(inputs) - {","})
    output = output if arrow else "".join(c for c in letters if inputs.count(c) == 1)
    letters = [*output, *(c for c in letters if c not in output)]
    product: Any = 1.0
    for labels, operand in zip(inputs.split(","), operands, strict=True):
        present = "".join(c for c in letters if c in labels)
        nodes = np.einsum(f"{labels}->{present}", nodes_of(operand))
        absent = [index for index, c in enumerate(letters) if c not in labels]
        product = product * wrap(np.expand_dims(nodes, absent))
    return np.sum(product, axis=tuple(range(len(output), len(letters))))


def _cross(a: Any, b: Any) -> Any:
    a, b = lift(a), lift(b)
    if (a.shape[-1], b.shape[-1]) != (3, 3):
        refuse("takes a cross product of vectors that are not 3 long")
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return a[..., ahead] * b[..., behind] - a[..., behind] * b[..., ahead]


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = lift(x)
    of_vectors = isinstance(axis, int) or axis is None and x.ndim == 1
    if ord in (None, "fro") or of_vectors and ord == 2:
        return np.sqrt(np.sum(x**2, axis, keepdims=keepdims))
    if not of_vectors or ord <= 0:
        refuse(f"takes a norm of the order {ord}")
    if ord == np.inf:
        return np.max(abs(x), axis, keepdims=keepdims)
    return np.sum(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)


def _square(a: Any) -> Any:
    """A copy of a square matrix that is small enough to factor."""
    nodes = nodes_of(a)
    if nodes.ndim != 2 or not nodes.shape[0] == nodes.shape[1] <= _LARGEST_SYSTEM:
        refuse(f"factors an array of the shape {nodes.shape}")
    return wrap(nodes.copy())


def _cholesky(a: Any) -> Any:
    factor = _square(a)
    for j in range(len(factor)):
        column = factor[j:, j] - factor[j:, :j] @ factor[j, :j]
        factor[j, j] = np.sqrt(column[0])
        factor[j + 1 :, j] = column[1:] / factor[j, j]
    return np.tril(factor)


def _eliminate(rows: Any) -> Any:
    """Makes the square part of `rows` upper triangular, and returns the sign of the exchanges.

    The pivots are chosen anew at each point, by nodes of the graph.
    """
    sign: Any = 1.0
    for j in range(len(rows)):
        below = [i for i in range(j + 1, len(rows)) if rows.nodes[i, j] != 0]
        for i in below:
            is_larger = abs(rows[i, j]) > abs(rows[j, j])
            rows[[j, i], j:] = select(is_larger, rows[[i, j], j:], rows[[j, i], j:])
            sign = select(is_larger, -sign, sign)
        for i in below:
            rows[i, j + 1 :] -= rows[i, j] / rows[j, j] * rows[j, j + 1 :]
    return sign


def _solve(a: Any, b: Any) -> Any:
    constant = CURRENT.get().graph.values(nodes_of(a).ravel())
    if constant is not None:
        return _matmul(np.linalg.inv(constant.reshape(np.shape(a))), b)
    a, b = _square(a), lift(b)
    size = len(a)
    rows = np.hstack([a, b.reshape(size, -1)])
    is_lower_triangular = not np.triu(a.nodes, 1).any()
    if not is_lower_triangular:
        _eliminate(rows)
    x = rows[:, size:]
    for j in range(size) if is_lower_triangular else reversed(range(size)):
        solved = slice(j) if is_lower_triangular else slice(j + 1, size)
        x[j] = (x[j] - rows[j, solved] @ x[solved]) / rows[j, j]
    return x.reshape(b.shape)


def _det(a: Any) -> Any:
    rows = _square(a)
    return _eliminate(rows) * np.prod(np.diagonal(rows))


def _slogdet(a: Any) -> Any:
    rows = _square(a)
    sign, pivots = _eliminate(rows), np.diagonal(rows)
    return sign * np.prod(np.sign(pivots)), np.sum(np.log(abs(pivots)))


def _matrix_power(a: Any, n: int) -> Any:
    factor = lift(a) if known(n, "raises to") >= 0 else _solve(a, np.eye(len(a)))
    power: Any = np.eye(len(factor))
    for _ in range(abs(n)):
        power = power @ factor
    return power


def sparse_product(matrix: Any, x: Any) -> Any:
    """The product of a matrix in compressed rows, as SciPy's, and a vector."""
    weights, terms = nodes_of(matrix.data), nodes_of(x)[matrix.indices]
    return wrap(CURRENT.get().graph.sparse_dots(matrix.indptr.tolist(), weights, terms))


RULES.update(
    {
        np.matmul: _matmul,
        np.dot: _dot,
        np.vdot: lambda a, b: _matmul(np.ravel(lift(a)), np.ravel(lift(b))),
        np.inner: lambda a, b: _tensordot(a, b, (-1, -1)),
        np.outer: lambda a, b: np.ravel(lift(a))[:, None] * np.ravel(lift(b)),
        np.tensordot: _tensordot,
        np.einsum: _einsum,
        np.cross: _cross,
        np.trace: lambda a, offset=0: np.sum(np.diagonal(lift(a), offset), -1),
        np.linalg.norm: _norm,
        np.linalg.cholesky: _cholesky,
        np.linalg.solve: _solve,
        np.linalg.inv: lambda a: _solve(a, np.eye(len(a))),
        np.linalg.det: _det,
        np.linalg.slogdet: _slogdet,
        np.linalg.matrix_power: _matrix_power,
    }
)
