add_executable(nrphy-bench main.cpp ofdm_bench.cpp polar_bench.cpp ssb_bench.cpp)
target_link_libraries(nrphy-bench PRIVATE nrphy_roles benchmark::benchmark PkgConfig::fftw)
target_compile_definitions(nrphy-bench PRIVATE NRPHY_VERSION="${PROJECT_VERSION}")
