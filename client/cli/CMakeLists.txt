pkg_check_modules(RE2 REQUIRED IMPORTED_TARGET re2)
pkg_check_modules(FORMATS REQUIRED IMPORTED_TARGET tomlplusplus yaml-0.1)
# It is linked statically where it can be: auditwheel leaves it out, and slim images lack it.
find_library(EXPAT_LIBRARY NAMES libexpat.a expat REQUIRED)
find_library(CSV_LIBRARY csv REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/(main|flags)\\.cc$")
ravine_library(cli ${sources})
target_link_libraries(ravine_cli PUBLIC ravine::client PRIVATE ravine_json ravine_tidy PkgConfig::RE2
                      PkgConfig::FORMATS PkgConfig::UTF8PROC ${CSV_LIBRARY} ${EXPAT_LIBRARY})

add_executable(ravine arguments/flags.cc main.cc)
target_link_libraries(ravine PRIVATE ravine::cli CLI11::CLI11)
set_source_files_properties(arguments/flags.cc PROPERTIES COMPILE_OPTIONS -O0) # CLI11 is slow
add_custom_command(TARGET ravine POST_BUILD COMMAND ravine completion > ravine.bash)
