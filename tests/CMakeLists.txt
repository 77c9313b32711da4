find_package(GTest REQUIRED)
find_package(SQLite3 REQUIRED)
include(GoogleTest)

# One program from all the C++ files that match `pattern`. Tests are compiled with little
# optimisation, which halves the build; what they test is not.
function(ravine_test name pattern)
  file(GLOB sources CONFIGURE_DEPENDS ${pattern})
  if(sources)
    add_executable(${name}_test ${sources})
    target_compile_options(${name}_test PRIVATE -O0)
    target_include_directories(${name}_test PRIVATE ${PROJECT_SOURCE_DIR})
    target_link_libraries(${name}_test PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
    gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
  endif()
endfunction()

ravine_test(engine engine/*.cc ravine::bench Eigen3::Eigen)
foreach(family cma projection pursuit tuning large_scale constrained)
  ravine_test(${family} engine/${family}/*.cc ravine::bench Eigen3::Eigen)
endforeach()
# The families that use the kernels run again on the narrower instruction sets.
foreach(isa baseline avx2)
  foreach(family cma projection tuning)
    add_test(NAME ${family}_on_${isa} COMMAND ${family}_test)
    set_tests_properties(${family}_on_${isa} PROPERTIES ENVIRONMENT RAVINE_ISA=${isa})
  endforeach()
endforeach()
ravine_test(bench bench/*.cc ravine::bench)
ravine_test(storage storage/*.cc ravine::storage SQLite::SQLite3)
ravine_test(session session/*.cc ravine::session)
ravine_test(simulation simulation/*.cc ravine::session)
target_compile_options(simulation_test PRIVATE -O1) # it runs for long
ravine_test(cli cli/*.cc ravine::cli ravine::session)
ravine_test(client client/*.cc ravine::client)
add_dependencies(client_test ravine-server)

option(RAVINE_FUZZ "Build the fuzz targets; needs Clang" OFF)
if(RAVINE_FUZZ)
  foreach(name session_file rules command_output trial_file snapshot)
    add_executable(fuzz-${name} fuzz/${name}.cc)
    target_link_libraries(fuzz-${name} PRIVATE ravine::cli ravine::session)
    target_link_options(fuzz-${name} PRIVATE -fsanitize=fuzzer)
  endforeach()
endif()

if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=thread")
  add_library(ravine_thread_hints OBJECT sanitizers/thread_hints.cc)
  target_compile_options(ravine_thread_hints PRIVATE -O0) # it finds its callers on the stack
  foreach(program ravine-server ravine engine_test storage_test session_test simulation_test
                  client_test
                  projection_test example-worker example-large)
    target_link_libraries(${program} PRIVATE $<TARGET_OBJECTS:ravine_thread_hints>)
    add_dependencies(${program} ravine_thread_hints)
    target_link_options(${program} PRIVATE -rdynamic)
  endforeach()
endif()
