file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "_kernels\\.cc$")
ravine_library(engine ${sources})
ravine_unity_by_folder(ravine_engine ${sources})
target_compile_options(ravine_engine PRIVATE -fno-math-errno
                                             $<$<CXX_COMPILER_ID:GNU>:-fvect-cost-model=dynamic>)
target_link_libraries(
  ravine_engine
  PUBLIC absl::cord absl::status absl::statusor absl::strings absl::str_format absl::flat_hash_map
         absl::flat_hash_set absl::inlined_vector absl::synchronization Threads::Threads
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:Boost::headers>
          $<BUILD_INTERFACE:taocpp::pegtl>)

# Each *_kernels.cc is compiled once per instruction set; see numerics/isa.h. Eigen gets a
# namespace per copy, or the linker would merge the copies' templates.
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS *_kernels.cc)
set(instruction_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND instruction_sets avx2 avx512)
  set(avx2_flags -march=x86-64-v3)
  set(avx512_flags -march=x86-64-v4 -mprefer-vector-width=512)
endif()
foreach(isa IN LISTS instruction_sets)
  add_library(ravine_kernels_${isa} OBJECT ${kernels})
  target_include_directories(ravine_kernels_${isa} PRIVATE ${RAVINE_INCLUDE_DIR})
  target_link_libraries(ravine_kernels_${isa} PRIVATE Eigen3::Eigen)
  # Results must not depend on where a matrix lies in memory. Eigen's coefficient-wise products do,
  # and so would loops whose vector and scalar parts the compiler fuses differently.
  target_compile_definitions(ravine_kernels_${isa} PRIVATE RAVINE_ISA=${isa} Eigen=Eigen_${isa}
                                                           EIGEN_GEMM_TO_COEFFBASED_THRESHOLD=1)
  target_compile_options(ravine_kernels_${isa} PRIVATE ${${isa}_flags} -O3 -fno-math-errno
                                                       -ffp-contract=off)
  # GCC 12 warns falsely inside its own AVX-512 headers.
  target_compile_options(ravine_kernels_${isa} PRIVATE
                         "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-uninitialized>")
  target_sources(ravine_engine PRIVATE $<TARGET_OBJECTS:ravine_kernels_${isa}>)
endforeach()
