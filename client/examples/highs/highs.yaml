# Tunes the mixed-integer solver HiGHS for a folder of models. Install it with `pip install highspy`.
# Run this beside a folder named models, with FILE for the path of solve.py:
#   ravine tune highs.yaml -- python3 FILE
name: highs
objectives: {seconds: minimize}
cost: seconds
cost_limit: 3600
cap: 60
simplify: true
# The starts are the solver's defaults. No option here changes the optimum that it must prove.
parameters:
  model: {instances: "models/*"}
  mip_heuristic_effort: {float: [0.005, 0.5], log: true, start: 0.05}
  mip_pscost_minreliable: {int: [0, 16], start: 8}
  mip_lp_age_limit: {int: [2, 50], log: true, start: 10}
  mip_pool_soft_limit: {int: [10, 100000], log: true, start: 10000}
  mip_allow_restart: {choice: [false, true], start: true}
  mip_heuristic_run_rins: {choice: [false, true], start: true}
  mip_heuristic_run_rens: {choice: [false, true], start: true}
  mip_heuristic_run_root_reduced_cost: {choice: [false, true], start: true}
