find_package(GTest REQUIRED)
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
foreach(family cma projection pursuit tuning large_scale)
  ravine_test(${family} engine/${family}/*.cc ravine::bench Eigen3::Eigen)
endforeach()
ravine_test(bench bench/*.cc ravine::bench)
