# Benchmarks run where they are built, so the test functions use this processor's instructions.
# -ffast-math is what lets GCC vectorise their cosines and sums.
file(GLOB problems CONFIGURE_DEPENDS problems/*.cc)
ravine_library(bench ${problems})
target_link_libraries(ravine_bench PUBLIC ravine::engine PRIVATE Eigen3::Eigen)
if(NOT CMAKE_CROSSCOMPILING)
  set(native -march=native)
endif()
set_source_files_properties(problems/base_functions.cc
                            PROPERTIES COMPILE_OPTIONS "-O3;${native};-ffast-math")

add_executable(ravine-bench main.cc)
target_link_libraries(ravine-bench PRIVATE ravine::bench absl::flags absl::flags_parse
                                           nlohmann_json::nlohmann_json)

find_package(benchmark REQUIRED)
add_executable(ravine-speed speed/engine.cc)
target_link_libraries(ravine-speed PRIVATE ravine::bench benchmark::benchmark)

add_executable(ravine-load speed/load.cc)
target_link_libraries(ravine-load PRIVATE ravine::client absl::flags absl::flags_parse)
