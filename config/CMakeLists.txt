file(READ examples/broadcast-tx.yaml reference_frame)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS examples/broadcast-tx.yaml)
configure_file(reference_frame.hpp.in reference_frame.hpp @ONLY)

nrphy_library(nrphy_config
  SOURCES broadcast_config.cpp broadcast_layout.cpp config.cpp document.cpp methods_config.cpp reader.cpp
  PUBLIC nrphy_roles nrphy_broadcast nrphy_radio nrphy_lockfree
  PRIVATE yaml-cpp)
target_include_directories(nrphy_config PRIVATE ${PROJECT_BINARY_DIR})
if(NRPHY_FUZZ)
  target_compile_options(nrphy_config PRIVATE -fsanitize=fuzzer-no-link)
endif()

install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/nrphy)
