"""Reproduces Tables 1 to 4 of Kabán, Bootkrajang and Durrant (2016) on CEC'2010."""

from bench.papers import common

VARIANTS: common.Variants = {
    "gaussian": ("rp-ens", {}),
    "infinite": ("rp-ens", {"infinite": True}),
    "sparse": ("rp-ens", {"projection": "sparse"}),
    "binary": ("rp-ens", {"projection": "binary"}),
}

# Mean and standard deviation of 25 runs, in the order of VARIANTS.
TABLES: dict[int, list[tuple[float, float]]] = {
    2: [(784.21, 76.017), (868.96, 49.715), (760.74, 50.835), (818.36, 40.7)],
    3: [(2.5366e-13, 4.8e-15), (2.5267e-13, 3.7e-15), (1.3352e-4, 2.4e-6), (1.336e-4, 2.9e-6)],
    5: [(1.2397e7, 3.1864e6), (1.3202e7, 3.1221e6), (1.2675e7, 4.3228e6), (1.2886e7, 4.3566e6)],
    6: [(117.78, 17.151), (5049, 754.24), (121.32, 11.349), (82.249, 2.1203)],
    8: [(1.3429e8, 2.5957e8), (1.216e8, 1.986e8), (6.6642e7, 3.63e7), (7.8953e7, 3.8096e7)],
    10: [(832.18, 62.543), (900.08, 79.14), (804.09, 79.982), (856.02, 77.542)],
    11: [(41.664, 8.7003), (30.093, 7.9886), (40.36, 10.973), (43.469, 8.6383)],
    13: [(1.4442e6, 53945), (1.4528e6, 69153), (1.4281e6, 59947), (1.4842e6, 49239)],
    15: [(807.11, 49.957), (880.23, 62.453), (811.45, 56.551), (852.96, 59.161)],
    16: [(90.481, 17.178), (72.997, 20.589), (94.305, 16.164), (102.04, 13.593)],
    18: [(54105, 10877), (40345, 12018), (56828, 14651), (1.3655e5, 52065)],
    20: [(1614.7, 249.44), (988.13, 0.75027), (1626.2, 237.59), (4552.7, 3204)],
}


def main() -> None:
    arguments = common.cec_parser(__doc__, seeds=3).parse_args()
    published = {
        label: {function: row[i] for function, row in TABLES.items()}
        for i, label in enumerate(VARIANTS)
    }
    few = [2, 3, 15, 20]  # these variants take twice as long
    cells = {"gaussian": list(TABLES), "infinite": list(TABLES), "sparse": few, "binary": few}
    common.reproduce_cec(arguments, "rp-ens", VARIANTS, published, cells)


if __name__ == "__main__":
    main()
