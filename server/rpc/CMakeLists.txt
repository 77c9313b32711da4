find_package(OpenSSL REQUIRED)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

ravine_library(rpc access.cc address.cc grpc_server.cc log.cc methods.cc metrics.cc service.cc)
target_link_libraries(ravine_rpc PUBLIC ravine::session
                      PRIVATE OpenSSL::Crypto PkgConfig::PROMETHEUS ${GRPC_REFLECTION})
