name: xz
objectives: {bytes: minimize}
budget: 80
rules:
  - lc + lp <= 4 # xz refuses more
# Each start is what xz -6 uses, so the first trial is the setting to beat.
parameters:
  branch_filter: {choice: [none, x86, arm64], start: none}
  lc: {int: [0, 4], start: 3}
  lp: {int: [0, 4], start: 0}
  pb: {int: [0, 4], start: 2}
  mf: {choice: [hc4, bt2, bt3, bt4], start: bt4}
  nice: {int: [8, 273], log: true, start: 64}
  depth: {ordinal: [0, 16, 64, 256, 1000], start: 0}
