add_subdirectory(storage)
add_subdirectory(session)
add_subdirectory(rpc)
add_subdirectory(web)

add_executable(ravine-server flags.cc main.cc)
target_link_libraries(ravine-server PRIVATE ravine::web CLI11::CLI11)
set_source_files_properties(flags.cc PROPERTIES COMPILE_OPTIONS -O0) # CLI11 is slow to optimise
