nrphy_library(nrphy_config
  SOURCES config.cpp document.cpp methods_config.cpp reader.cpp
  PUBLIC nrphy_roles nrphy_radio nrphy_lockfree
  PRIVATE yaml-cpp)
