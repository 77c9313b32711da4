cmake_minimum_required(VERSION 3.25)
project(ravine VERSION 0.1.0 LANGUAGES C CXX DESCRIPTION "A black-box optimisation server")

option(RAVINE_ENGINE_ONLY "Build ravine::engine alone, which needs no gRPC or SQLite" OFF)
option(RAVINE_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})

include(cmake/settings.cmake)

add_subdirectory(server/engine)

if(NOT RAVINE_ENGINE_ONLY)
  include(cmake/protobuf.cmake)
  add_subdirectory(common)
  add_subdirectory(client/cpp)
  find_package(CLI11 REQUIRED)
  add_subdirectory(server)
  add_subdirectory(client/cli)
endif()

if(RAVINE_TESTS)
  enable_testing()
  add_subdirectory(bench)
  add_subdirectory(tests)
endif()
