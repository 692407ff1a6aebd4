nrphy_library(nrphy_scheduler
  SOURCES assignment.cpp feedback.cpp pdus.cpp reporter.cpp retransmitter.cpp scheduler.cpp sib1_schedule.cpp traffic.cpp
  PUBLIC nrphy_nr nrphy_mac_headers)

nrphy_library(nrphy_endpoints SOURCES endpoints.cpp PUBLIC nrphy_broadcast)

nrphy_library(nrphy_stub SOURCES broadcast_stub.cpp stub.cpp PUBLIC nrphy_endpoints nrphy_scheduler nrphy-mac)
