# In which order should LLVM run these passes, to make a small object file? It needs Debian's
# clang-16, llvm-16 and libstb-dev. From this folder:
#   ravine tune passes.yaml -- ./measure.sh {passes} sprintf.c
name: llvm-passes
budget: 200
objectives: {bytes: minimize}
parameters:
  passes:
    permutation:
      - sroa
      - early-cse
      - jump-threading
      - correlated-propagation
      - simplifycfg
      - instcombine
      - reassociate
      - loop-rotate
      - loop-mssa(licm)
      - indvars
      - loop-idiom
      - loop-deletion
      - mldst-motion
      - gvn
      - gvn-hoist
      - gvn-sink
      - sccp
      - bdce
      - adce
      - memcpyopt
      - dse
      - sink
      - instsimplify
      - tailcallelim
