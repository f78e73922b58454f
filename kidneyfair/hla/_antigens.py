"""The antigens, and the few alleles that are known without the WHO's table (IPD-IMGT/HLA 3.58)."""

from collections.abc import Sequence
from typing import NamedTuple

# DR51, DR52 and DR53 are the products of three genes, and each stands as a locus of one antigen.
GENES = {
    "A": "A",
    "B": "B",
    "C": "Cw",
    "DRB1": "DR",
    "DRB5": "DR51",
    "DRB3": "DR52",
    "DRB4": "DR53",
    "DQB1": "DQ",
    "DQA1": "DQA",
    "DPB1": "DP",
    "DPA1": "DPA",
}
LOCI = tuple(GENES.values())

# For each locus, what lies directly under an antigen: its splits, and its associated antigens.
UNDER: dict[str, dict[int, tuple[int, ...]]] = {
    "A": {
        2: (203, 210),
        9: (23, 24),
        10: (25, 26, 34, 66),
        19: (29, 30, 31, 32, 33, 74),
        24: (2403,),
        28: (68, 69),
    },
    "B": {
        5: (51, 52),
        7: (703,),
        12: (44, 45),
        14: (64, 65),
        15: (62, 63, 75, 76, 77),
        16: (38, 39),
        17: (57, 58),
        21: (49, 50, 4005),
        22: (54, 55, 56),
        27: (2708,),
        39: (3901, 3902),
        40: (60, 61),
        51: (5102, 5103),
        70: (71, 72),
    },
    "Cw": {3: (9, 10)},
    "DR": {1: (103,), 2: (15, 16), 3: (17, 18), 5: (11, 12), 6: (13, 14), 14: (1403, 1404)},
    "DQ": {1: (5, 6), 3: (7, 8, 9)},
}
# The first fields that alleles have. Each is also the antigen of most of its alleles.
FIRST_FIELDS: dict[str, Sequence[int]] = {
    "A": (1, 2, 3, 11, 23, 24, 25, 26, 29, 30, 31, 32, 33, 34, 36, 43, 66, 68, 69, 74, 80),
    "B": (7, 8, 13, 14, 15, 18, 27, 35, *range(37, 43), *range(44, 60), 67, 73, 78, 81, 82, 83),
    "Cw": (*range(1, 9), 12, *range(14, 19)),
    "DR": (1, 3, 4, *range(7, 17)),
    "DR51": (1, 2),
    "DR52": (1, 2, 3),
    "DR53": (1, 2, 3),
    "DQ": (2, 3, 4, 5, 6),
    "DQA": (1, 2, 3, 4, 5, 6),
    "DP": range(1, 2000),
    "DPA": (1, 2, 3, 4),
}
# Common alleles whose first field is not their finest antigen.
PLACED = {
    "B": {
        (14, 1): 64,
        (14, 2): 65,
        (15, 1): 62,
        (15, 2): 75,
        (15, 3): 72,
        (15, 10): 71,
        (15, 12): 76,
        (15, 13): 77,
        (15, 16): 63,
        (15, 17): 63,
        (40, 1): 60,
        (40, 2): 61,
        (40, 6): 61,
        (50, 2): 45,
    },
    "Cw": {(3, 2): 10, (3, 3): 9, (3, 4): 10},
    "DR": {(3, 1): 17, (3, 2): 18},
    "DQ": {(3, 1): 7, (3, 2): 8, (3, 3): 9},
}
# What else an allele may be, where only its first field is given.
RARELY = {("B", 27): (2708,), ("B", 40): (4005,), ("B", 50): (45,)}
# Families that some sources join, and others keep apart.
DISPUTED = {"A": ((10, 43),), "B": ((5, 78), (15, 70))}

# Of the B antigens; the finest that is listed counts. Any other may carry either.
BW = {
    4: {5, 13, 17, 27, 37, 38, 44, 47, 49, 57, 58, 59, 63, 77},
    6: {
        7,
        8,
        14,
        18,
        22,
        35,
        39,
        40,
        41,
        42,
        45,
        48,
        50,
        62,
        67,
        70,
        75,
        76,
        78,
        81,
        82,
        2708,
        4005,
    },
}
DISPUTED_BW6 = (46, 73)
BW4_AT_A = (23, 24, 25, 32)  # which the OPTN and Eurotransplant do not count
GOES_WITH = {"DR51": (2,), "DR52": (3, 5, 6), "DR53": (4, 7, 9)}


class Name(NamedTuple):
    """An antigen, or an allele with its `fields`.

    It is one of `antigens` or, seldom, of `rarely`. Among those, 0 is none: a null allele.
    Bw4 and Bw6 have the locus ``Bw``.
    """

    text: str
    locus: str
    antigens: tuple[int, ...]
    fields: tuple[int, ...] = ()
    rarely: tuple[int, ...] = ()
    is_group: bool = False  # of alleles, as the suffixes G and P make


def antigen(locus: str, number: int) -> Name:
    """An antigen by its usual name.

    >>> antigen("Cw", 7).text, antigen("DR52", 52).text
    ('Cw7', 'DR52')
    """
    return Name(locus if locus in GOES_WITH else f"{locus}{number}", locus, (number,))
