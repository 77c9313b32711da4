pkg_check_modules(HTTPLIB REQUIRED IMPORTED_TARGET cpp-httplib)
find_package(OpenSSL REQUIRED)
find_program(NPM npm REQUIRED)

# The pages' libraries come from npm, at the versions in the lock file.
set(modules ${CMAKE_CURRENT_BINARY_DIR}/node_modules)
set(libraries ${modules}/echarts/dist/echarts.min.js ${modules}/d3-array/dist/d3-array.min.js
              ${modules}/d3-contour/dist/d3-contour.min.js ${modules}/preact/dist/preact.mjs)
add_custom_command(
  OUTPUT ${libraries}
  COMMAND ${CMAKE_COMMAND} -E copy ${CMAKE_CURRENT_SOURCE_DIR}/package.json
          ${CMAKE_CURRENT_SOURCE_DIR}/package-lock.json ${CMAKE_CURRENT_BINARY_DIR}
  COMMAND ${NPM} ci --omit=dev --ignore-scripts --no-audit --no-fund --loglevel=error
  COMMAND ${CMAKE_COMMAND} -E touch_nocreate ${libraries}
  DEPENDS package.json package-lock.json)

# The assembler builds each asset into the program; assets.cc expands this list.
file(GLOB own CONFIGURE_DEPENDS static/*)
foreach(asset IN LISTS own libraries)
  cmake_path(GET asset FILENAME name)
  string(MAKE_C_IDENTIFIER ${name} symbol)
  string(APPEND list "RAVINE_ASSET(${symbol}, \"${name}\", \"${asset}\")\n")
endforeach()
file(CONFIGURE OUTPUT ${RAVINE_GENERATED_DIR}/assets.inc CONTENT "${list}" @ONLY)
set_source_files_properties(assets.cc PROPERTIES OBJECT_DEPENDS "${own};${libraries}"
                                                 SKIP_UNITY_BUILD_INCLUSION ON)

ravine_library(web api.cc assets.cc audience.cc calls.cc client_connection.cc connect.cc
               http_server.cc json_request.cc)
target_link_libraries(ravine_web PUBLIC ravine::rpc PRIVATE ravine_json PkgConfig::HTTPLIB OpenSSL::SSL)
