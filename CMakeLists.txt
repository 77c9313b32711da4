cmake_minimum_required(VERSION 3.25)
project(ravine VERSION 0.1.0 LANGUAGES C CXX DESCRIPTION "A black-box optimisation server")

option(RAVINE_ENGINE "Build ravine::engine" ON)
option(RAVINE_CLIENT "Build ravine::client, which needs gRPC" ON)
option(RAVINE_PROGRAMS "Build ravine-server and ravine, and both libraries" ${PROJECT_IS_TOP_LEVEL})
option(RAVINE_TESTS "Build the tests, benchmarks and examples too" ${RAVINE_PROGRAMS})

include(cmake/settings.cmake)

if(RAVINE_ENGINE OR RAVINE_PROGRAMS)
  find_package(Eigen3 3.4 REQUIRED NO_MODULE)
  find_package(Boost 1.71 REQUIRED)
  find_package(pegtl 3.2 REQUIRED)
  add_subdirectory(server/engine)
endif()

if(RAVINE_CLIENT OR RAVINE_PROGRAMS)
  include(cmake/protobuf.cmake)
  add_subdirectory(common)
  add_subdirectory(client/cpp)
endif()

if(RAVINE_PROGRAMS)
  find_package(CLI11 REQUIRED)
  add_subdirectory(server)
  add_subdirectory(client/cli)
endif()

if(RAVINE_PROGRAMS AND RAVINE_TESTS)
  enable_testing()
  add_subdirectory(bench)
  add_subdirectory(client/examples/cpp)
  add_subdirectory(tests)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/install.cmake)
endif()
