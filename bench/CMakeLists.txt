# Benchmarks run where they are built, so the test functions use this processor's instructions.
# -ffast-math is what lets GCC vectorise their cosines and sums.
file(GLOB problems CONFIGURE_DEPENDS problems/*.cc)
ravine_library(bench ${problems})
target_link_libraries(ravine_bench PUBLIC ravine::engine PRIVATE Eigen3::Eigen)
set_source_files_properties(problems/base_functions.cc
                            PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-ffast-math")

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(file IN LISTS folders)
  cmake_path(GET file PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
