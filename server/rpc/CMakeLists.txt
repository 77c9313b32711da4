find_package(OpenSSL REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

ravine_library(rpc access.cc address.cc async_call.cc decode.cc encode.cc grpc_server.cc health.cc
               log.cc methods.cc metrics.cc service.cc token.cc uploads.cc user_file.cc)
target_link_libraries(ravine_rpc PUBLIC ravine::session
                      PRIVATE OpenSSL::Crypto PkgConfig::PROMETHEUS ZLIB::ZLIB ${GRPC_REFLECTION})
