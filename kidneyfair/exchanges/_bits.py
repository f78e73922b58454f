"""Rows of bits, 64 to a word."""

import numpy as np
from numpy.typing import NDArray

from kidneyfair._arrays import Ints

Bits = NDArray[np.uint64]

_ONE = np.uint64(1)


def bit_matrix(rows: Ints, columns: Ints, size: int) -> Bits:
    """A square matrix with a bit set at each (row, column); the pairs must be distinct."""
    words = size // 64 + 1
    matrix = np.zeros(size * words, np.uint64)
    np.add.at(matrix, rows * words + (columns >> 6), _ONE << (columns & 63).view(np.uint64))
    return matrix.reshape(size, words)


def prefixes(size: int) -> Bits:
    """Row r has its first r bits set, for r from 0 to `size`."""
    filled = np.clip(np.arange(size + 1)[:, None] - 64 * np.arange(size // 64 + 1), 0, 64)
    words: Bits = np.array([2**count - 1 for count in range(65)], np.uint64)[filled]
    return words


def all_bits(bits: Bits) -> tuple[Ints, Ints]:
    """Every set bit, as (row, column)."""
    words = np.flatnonzero(bits)
    unpacked = np.unpackbits(bits.ravel()[words].view(np.uint8), bitorder="little")
    found = np.flatnonzero(unpacked.view(bool))
    rows, word = np.divmod(words[found >> 6], bits.shape[1])
    return rows, word * 64 + (found & 63)


def random_bits(bits: Bits, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """One set bit, at random, from each row that has any; as (row, column)."""
    running = np.cumsum(np.bitwise_count(bits), axis=1, dtype=np.int32)
    rows = np.flatnonzero(running[:, -1])
    running = running[rows]
    word = (running > rng.integers(running[:, -1])[:, None]).argmax(axis=1)
    chosen = bits[rows, word]
    turn = rng.integers(1, 64, len(rows), np.uint64)
    turned = (chosen >> turn) | (chosen << (np.uint64(64) - turn))
    lowest = np.bitwise_count(~turned & (turned - _ONE))
    return rows, word * 64 + (lowest + turn.astype(np.intp)) % 64
