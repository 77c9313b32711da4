"""Reproduces Table 2 of Sanyang and Kabán (2019) on CEC'2010."""

from bench.papers import common

VARIANTS: common.Variants = {
    name: ("trp-ens", {"adaptation": name}) for name in ("avs", "one-fifth", "adf")
}

# Mean and standard deviation of 25 runs, in the order of VARIANTS.
TABLE = {
    2: [(750.318, 57.9958), (758.636, 48.709), (579, 24)],
    3: [(2.518e-13, 4.39e-15), (2.527e-13, 4.39e-15), (2.48e-13, 4.76e-15)],
    5: [(1.308e7, 3.486e6), (2.149e7, 9.803e6), (3.04e8, 9.49e6)],
    6: [(674.339, 126.295), (1.417e4, 2023.35), (548, 75)],
    10: [(765.787, 52.4462), (785.701, 55.9506), (601, 26.6)],
    11: [(34.3466, 8.3309), (35.513, 10.6229), (35, 9.49)],
    13: [(1.3306e6, 7.169e4), (1.3305e6, 6.865e4), (1.4e6, 5.67e4)],
    15: [(765.966, 46.5231), (742.17, 45.8631), (599, 24.6)],
    16: [(78.5521, 14.0886), (78.364, 13.6203), (91.8, 15.7)],
    18: [(4.363e4, 8810.53), (4.011e4, 1.106e4), (4.61e4, 9.72e3)],
    20: [(1022.22, 63.4622), (987.983, 1.0768), (1100, 67.6)],
}


def main() -> None:
    arguments = common.cec_parser(__doc__, seeds=3).parse_args()
    published = {
        label: {function: row[i] for function, row in TABLE.items()}
        for i, label in enumerate(VARIANTS)
    }
    cells = {label: [2, 3, 15, 20] for label in VARIANTS}
    common.reproduce_cec(arguments, "trp-ens", VARIANTS, published, cells)


if __name__ == "__main__":
    main()
