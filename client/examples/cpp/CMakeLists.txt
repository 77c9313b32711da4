# As a project of its own, this builds against an installed Ravine.
cmake_minimum_required(VERSION 3.25)
if(NOT TARGET ravine::engine)
  project(ravine_examples LANGUAGES C CXX)
  find_package(ravine REQUIRED)
endif()

add_executable(example-engine engine.cc)
target_link_libraries(example-engine PRIVATE ravine::engine)

if(TARGET ravine::client)
  foreach(name worker large)
    add_executable(example-${name} ${name}.cc)
    target_link_libraries(example-${name} PRIVATE ravine::client)
  endforeach()
endif()
