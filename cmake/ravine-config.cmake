# find_package(ravine) gives ravine::engine and ravine::client, as far as they are installed. With
# COMPONENTS engine, it does not look for gRPC.

include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(absl)

foreach(component engine client)
  set(targets ${CMAKE_CURRENT_LIST_DIR}/ravine-${component}.cmake)
  if(EXISTS ${targets} AND (NOT ravine_FIND_COMPONENTS OR component IN_LIST ravine_FIND_COMPONENTS))
    if(component STREQUAL "client")
      find_dependency(Protobuf)
      find_dependency(PkgConfig)
      pkg_check_modules(GRPC REQUIRED QUIET IMPORTED_TARGET grpc++)
    endif()
    include(${targets})
  endif()
endforeach()

foreach(component IN LISTS ravine_FIND_COMPONENTS)
  if(ravine_FIND_REQUIRED_${component} AND NOT TARGET ravine::${component})
    set(ravine_FOUND FALSE)
    set(ravine_NOT_FOUND_MESSAGE "The component ${component} is not installed")
  endif()
endforeach()
