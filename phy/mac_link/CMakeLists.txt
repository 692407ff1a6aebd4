add_library(nrphy_mac_headers INTERFACE)
target_include_directories(nrphy_mac_headers INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)

nrphy_library(nrphy_mac_server SOURCES mac_channel.cpp mac_server.cpp PUBLIC nrphy_mac_headers)

add_library(nrphy-mac SHARED client.c)
target_link_libraries(nrphy-mac PUBLIC $<BUILD_INTERFACE:nrphy_mac_headers>)
set_target_properties(nrphy-mac PROPERTIES SOVERSION 1 EXPORT_NAME mac LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

add_executable(nrphy-example-mac example_mac.c)
target_link_libraries(nrphy-example-mac PRIVATE nrphy-mac)

# One pkg-config file for use from the build tree, and one to install.
set(pc_prefix ${PROJECT_BINARY_DIR})
set(pc_cflags -I${CMAKE_CURRENT_SOURCE_DIR}/include)
set(pc_libs "-L\${prefix}/lib -Wl,-rpath,\${prefix}/lib")
configure_file(nrphy-mac.pc.in ${PROJECT_BINARY_DIR}/lib/pkgconfig/nrphy-mac.pc @ONLY)

file(RELATIVE_PATH up_to_prefix /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)
set(pc_prefix "\${pcfiledir}/${up_to_prefix}")
set(pc_cflags "-I\${prefix}${CMAKE_INSTALL_INCLUDEDIR}")
set(pc_libs "-L\${prefix}${CMAKE_INSTALL_LIBDIR}")
configure_file(nrphy-mac.pc.in nrphy-mac.pc @ONLY)

install(TARGETS nrphy-mac EXPORT nrphy COMPONENT mac INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/nrphy TYPE INCLUDE COMPONENT mac)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/nrphy-mac.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT mac)
