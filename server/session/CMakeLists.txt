pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)

ravine_generate(records ${CMAKE_CURRENT_SOURCE_DIR} records.proto)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
ravine_library(session ${records} ${sources})
ravine_unity_by_folder(ravine_session ${sources})
target_link_libraries(ravine_session PUBLIC ravine::engine ravine::storage absl::btree
                      absl::random_random PRIVATE ravine_tidy PkgConfig::YAML)
