configure_file(version.h.in ${RAVINE_GENERATED_DIR}/ravine/version.h)
ravine_generate(protocol ${PROJECT_SOURCE_DIR}/proto ravine/v1/ravine.proto GRPC)

ravine_library(common ${protocol} encoding.cc files.cc values.cc)
target_include_directories(ravine_common SYSTEM PUBLIC $<BUILD_INTERFACE:${RAVINE_GENERATED_DIR}>)
target_link_libraries(ravine_common PUBLIC protobuf::libprotobuf PkgConfig::GRPC absl::status
                                           absl::statusor absl::strings absl::str_format absl::time)

# Apart, so that users of the client library need no JSON or Unicode library.
if(RAVINE_PROGRAMS)
  find_package(nlohmann_json 3.11 REQUIRED GLOBAL)
  add_library(ravine_json STATIC csv_cells.cc json.cc trial_csv.cc)
  target_link_libraries(ravine_json PUBLIC ravine::common nlohmann_json::nlohmann_json)
  pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET GLOBAL libutf8proc)
  add_library(ravine_tidy STATIC tidy.cc)
  target_link_libraries(ravine_tidy PUBLIC ravine::common PRIVATE PkgConfig::UTF8PROC)
endif()
