set(programs nrphyd nrphy nrphy-mac-stub)
set_target_properties(nrphy-mac-stub PROPERTIES INSTALL_RPATH $ORIGIN/../${CMAKE_INSTALL_LIBDIR})
install(TARGETS ${programs})

foreach(program ${programs})
  add_custom_command(OUTPUT ${program}.1.gz
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/man-page.sh $<TARGET_FILE:${program}> ${program}.1.gz
    DEPENDS ${program} man-page.sh)
  list(APPEND pages ${CMAKE_CURRENT_BINARY_DIR}/${program}.1.gz)
  install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME ${program})
endforeach()
install(FILES ${pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
add_custom_target(installed ALL DEPENDS ${pages} nrphy-phy)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(FILES ${PROJECT_SOURCE_DIR}/phy/mac_link/example_mac.c DESTINATION ${CMAKE_INSTALL_DATADIR}/nrphy/examples)
install(DIRECTORY ../library/example/ DESTINATION ${CMAKE_INSTALL_DATADIR}/nrphy/examples/library)

include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/nrphy)
install(TARGETS nrphy-phy EXPORT nrphy INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ../library/include/nrphy TYPE INCLUDE)
install(EXPORT nrphy NAMESPACE nrphy:: FILE nrphy-config.cmake DESTINATION ${package_directory})
write_basic_package_version_file(nrphy-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/nrphy-config-version.cmake DESTINATION ${package_directory})

# Only the Debian package writes to /etc. Both files use the virtual radio.
install(FILES ${PROJECT_SOURCE_DIR}/config/examples/gnb.yaml ${PROJECT_SOURCE_DIR}/config/examples/ue.yaml
  DESTINATION /etc/nrphy COMPONENT etc EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} nrphy ALL / ${PROJECT_BINARY_DIR} nrphy etc /)
set(CPACK_MONOLITHIC_INSTALL ON)
set(CPACK_PACKAGE_CONTACT "The nrphy maintainers")
set(CPACK_PACKAGE_DESCRIPTION "A gNB or UE for SoapySDR radios, with tools for recordings, and a link for a MAC.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "fonts-dejavu-core, procps, systemd | systemd-sysusers")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "soapysdr-tools, bash-completion")
foreach(file conffiles postinst prerm postrm)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/debian/${file})
endforeach()
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
