"""The generator matrices of four dimensions of a Sobol sequence; see kernels/common/sampler.cl.

A matrix is a list of columns, and the lowest bit of a column is its first binary digit.
"""

from functools import reduce
from operator import xor

_BITS = 32
# After the first: each one's primitive polynomial, and the first direction numbers with which it is best
# stratified against the others.
_DIMENSIONS = ((0b11, (1,)), (0b111, (1, 3)), (0b1011, (1, 1, 3)))


def sobol_columns() -> list[tuple[int, ...]]:
    """For each bit of a sample's number, the digits that it flips in each dimension."""
    identity = [1 << bit for bit in range(_BITS)]
    return list(zip(identity, *(_matrix(*dimension) for dimension in _DIMENSIONS), strict=True))


def _matrix(polynomial: int, first_numbers: tuple[int, ...]) -> list[int]:
    degree, numbers = len(first_numbers), list(first_numbers)
    while len(numbers) < _BITS:
        terms = (numbers[-back] << back for back in range(1, degree + 1) if polynomial >> (degree - back) & 1)
        numbers.append(reduce(xor, terms, numbers[-degree]))
    return [int(f"{number:0{digits}b}"[::-1], 2) for digits, number in enumerate(numbers, 1)]
