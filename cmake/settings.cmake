# Compiler settings and helpers that every folder shares.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# A target's files are compiled as one, since their headers take most of the time. So the files of a
# folder cannot reuse each other's private names. -DCMAKE_UNITY_BUILD=OFF suits many small edits.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(RAVINE_OPTIMISATION -O2 CACHE STRING "The level of a release build")
  set(CMAKE_CXX_FLAGS_RELEASE "${RAVINE_OPTIMISATION} -DNDEBUG")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  find_program(RAVINE_CCACHE ccache)
  if(RAVINE_CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER
        ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${RAVINE_CCACHE})
  endif()
  find_program(RAVINE_MOLD mold)
  if(RAVINE_MOLD)
    add_link_options(-fuse-ld=mold)
  endif()
  add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -Wno-sign-compare)
elseif(NOT CMAKE_BUILD_TYPE)
  add_compile_options(-O2) # unoptimised, Eigen is too slow to use
endif()

# Messages name files from the root, so the objects are the same wherever it is.
add_compile_options(-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)

# Where every processor can, as on arm64, compilers fuse a * b + c and round it once. A value on a
# parameter's grid would then differ from the one that a server on x86-64 stored.
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_compile_options(-ffp-contract=off)
endif()

find_package(Threads REQUIRED)
find_package(absl REQUIRED)

# Headers are included as "ravine/<name>/...", in this tree as in an installed one.
set(RAVINE_INCLUDE_DIR ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${RAVINE_INCLUDE_DIR}/ravine)
function(ravine_headers name folder)
  file(CREATE_LINK ${folder} ${RAVINE_INCLUDE_DIR}/ravine/${name} SYMBOLIC)
endfunction()
ravine_headers(common ${PROJECT_SOURCE_DIR}/common)

# Declares ravine::<name>, a static library with the headers of the calling folder.
function(ravine_library name)
  add_library(ravine_${name} STATIC ${ARGN})
  add_library(ravine::${name} ALIAS ravine_${name})
  set_target_properties(ravine_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(ravine_${name} PUBLIC cxx_std_20)
  target_include_directories(ravine_${name} PUBLIC $<BUILD_INTERFACE:${RAVINE_INCLUDE_DIR}>)
  ravine_headers(${name} ${CMAKE_CURRENT_SOURCE_DIR})
endfunction()

# Compiles each subfolder as a unit of its own, so that a change rebuilds less.
function(ravine_unity_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()
