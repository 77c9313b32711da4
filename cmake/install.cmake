# cmake --install and the .deb files. The headers listed here are the public C++ interface.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ravine)

function(ravine_install_headers from to)
  list(TRANSFORM ARGN PREPEND ${from}/)
  install(FILES ${ARGN} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ravine/${to} COMPONENT dev)
endfunction()

function(ravine_install_library name)
  install(TARGETS ${ARGN} EXPORT ravine-${name} ARCHIVE COMPONENT dev
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT ravine-${name} NAMESPACE ravine:: DESTINATION ${config_dir} COMPONENT dev)
endfunction()

ravine_install_headers(common common limits.h status.h)

if(TARGET ravine_engine)
  ravine_install_library(engine ravine_engine)
  ravine_install_headers(server/engine engine algorithm.h archive.h batch.h optimizer.h options.h
                         outcome.h registry.h space.h)
  ravine_install_headers(server/engine/numerics engine/numerics threads.h)
endif()

if(TARGET ravine_client)
  ravine_install_library(client ravine_client ravine_common)
  ravine_install_headers(client/cpp client client.h local_server.h optimize.h worker.h)
  ravine_install_headers(common common files.h values.h)
  ravine_install_headers(${RAVINE_GENERATED_DIR}/ravine/v1 v1 ravine.pb.h ravine.grpc.pb.h)
  ravine_install_headers(proto/ravine/v1 v1 ravine.proto)
endif()

write_basic_package_version_file(ravine-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/ravine-config.cmake ${PROJECT_BINARY_DIR}/ravine-config-version.cmake
        DESTINATION ${config_dir} COMPONENT dev)

if(NOT RAVINE_PROGRAMS)
  return()
endif()

install(TARGETS ravine ravine-server COMPONENT programs)
install(FILES ${PROJECT_BINARY_DIR}/client/cli/ravine.bash RENAME ravine COMPONENT programs
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT programs)
# The licences of what is built into the dashboard.
foreach(module echarts d3-array d3-contour)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/server/web/node_modules/${module}/ COMPONENT programs
          DESTINATION ${CMAKE_INSTALL_DOCDIR}/${module} FILES_MATCHING PATTERN LICENSE PATTERN NOTICE
          REGEX "/${module}/[a-z]+$" EXCLUDE)
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Ravine maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_NAME ravine)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_DEV_PACKAGE_NAME libravine-dev)
set(CPACK_DEBIAN_DEV_PACKAGE_DEPENDS "libabsl-dev, libgrpc++-dev, libprotobuf-dev, pkg-config")
include(CPack)
