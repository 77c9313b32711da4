find_package(Protobuf REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(RAVINE_GENERATED_DIR ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${RAVINE_GENERATED_DIR})

# Generates C++ for `root`/`file`, and names the sources in `result`. GRPC adds the service's.
function(ravine_generate result root file)
  cmake_parse_arguments(PARSE_ARGV 3 arg "GRPC" "" "")
  string(REGEX REPLACE "\\.proto$" "" stem ${RAVINE_GENERATED_DIR}/${file})
  set(outputs ${stem}.pb.cc ${stem}.pb.h)
  if(arg_GRPC)
    list(APPEND outputs ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
    set(grpc --grpc_out=${RAVINE_GENERATED_DIR} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
  endif()
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND protobuf::protoc -I${PROJECT_SOURCE_DIR}/proto -I${root}
            --cpp_out=${RAVINE_GENERATED_DIR} ${grpc} ${root}/${file}
    DEPENDS ${root}/${file} ${PROJECT_SOURCE_DIR}/proto/ravine/v1/ravine.proto)
  set(${result} ${outputs} PARENT_SCOPE)
endfunction()
