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
  ravine_install_headers(server/engine engine algorithm.h allowance.h archive.h batch.h
                         observation.h optimizer.h options.h outcome.h registry.h space.h)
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

# The licences of all that is built in. They are one file of this name, since slim Debian images
# keep no other documents.
function(ravine_install_licences component package)
  install(CODE "
    set(folder \"${CMAKE_INSTALL_DATAROOTDIR}/doc/${package}\")
    cmake_path(ABSOLUTE_PATH folder BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
    file(MAKE_DIRECTORY \"\$ENV{DESTDIR}\${folder}\")
    execute_process(COMMAND \"${PROJECT_SOURCE_DIR}/tools/licences.sh\" \"${PROJECT_BINARY_DIR}\"
                    OUTPUT_FILE \"\$ENV{DESTDIR}\${folder}/copyright\" COMMAND_ERROR_IS_FATAL ANY)
    list(APPEND CMAKE_INSTALL_MANIFEST_FILES \"\${folder}/copyright\")"
    COMPONENT ${component})
endfunction()
ravine_install_licences(programs ravine)
ravine_install_licences(dev libravine-dev)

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
