nrphy_library(nrphy_dsp
  SOURCES
    dsp/correlator_bank.cpp dsp/fading.cpp dsp/fft.cpp dsp/gold.cpp dsp/interpolator.cpp dsp/m_sequence.cpp
    dsp/noise.cpp dsp/qam.cpp dsp/qam_kernels.cpp dsp/resampler.cpp
    dsp/sample_format.cpp dsp/simd.cpp dsp/text.cpp dsp/text_file.cpp dsp/tone_canceller.cpp dsp/units.cpp
    dsp/vector_fft.cpp dsp/vector_ops.cpp
  PUBLIC fmt::fmt
  PRIVATE PkgConfig::fftw PkgConfig::highway ${LIQUID_LIBRARY})

nrphy_library(nrphy_coding
  SOURCES
    coding/crc.cpp coding/crc_kernel.cpp coding/polar_single_kernel.cpp
    coding/polar_code.cpp coding/polar_decoder.cpp coding/polar_design.cpp coding/polar_kernel.cpp
    coding/polar_cache.cpp coding/reed_muller.cpp coding/segment_plan.cpp coding/segment_rules.cpp
    coding/segmented_codec.cpp coding/polar_ladder.cpp coding/polar_reference.cpp coding/polar_reliability.cpp
    coding/ldpc_code.cpp coding/ldpc_decoder.cpp coding/ldpc_encoder.cpp coding/ldpc_rate_matching.cpp
    coding/transport_codec.cpp coding/transport_format.cpp
  PUBLIC nrphy_dsp
  PRIVATE PkgConfig::highway)

# Highway compiles each of these once for every instruction set, by including it again.
set_source_files_properties(
  coding/ldpc_decoder.cpp coding/ldpc_encoder.cpp coding/polar_kernel.cpp dsp/interpolator.cpp dsp/noise.cpp
  coding/crc_kernel.cpp coding/polar_single_kernel.cpp
  dsp/correlator_bank.cpp dsp/qam_kernels.cpp dsp/sample_format.cpp dsp/vector_fft.cpp dsp/vector_ops.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

nrphy_library(nrphy_nr
  SOURCES
    nr/channel_smoother.cpp nr/numerology.cpp nr/ofdm_demodulator.cpp nr/ofdm_modulator.cpp
    nr/downlink/downlink_monitor.cpp nr/downlink/sib1_reader.cpp nr/downlink/slot_receiver.cpp
    nr/sib1/sib1_decoder.cpp nr/sib1/sib1_encoder.cpp
    nr/pdcch/coreset.cpp nr/pdcch/dci.cpp nr/pdcch/pdcch.cpp nr/pdcch/pdcch_channel.cpp nr/pdcch/pdcch_receiver.cpp
    nr/pdcch/pdcch_transmitter.cpp nr/pdcch/search_space.cpp
    nr/pdsch/grant.cpp nr/pdsch/mcs.cpp nr/pdsch/pdsch.cpp nr/pdsch/pdsch_channel.cpp nr/pdsch/pdsch_receiver.cpp
    nr/pdsch/pdsch_transmitter.cpp nr/pdsch/polar_pdsch.cpp
    nr/pucch/low_papr.cpp nr/pucch/pucch.cpp nr/pucch/pucch_fit.cpp nr/pucch/pucch_receiver.cpp
    nr/pucch/pucch_transmitter.cpp
    nr/cell/bands.cpp nr/cell/carrier.cpp nr/cell/cell_plan.cpp nr/cell/coreset0.cpp nr/cell/ssb_placement.cpp
    nr/cell/tdd_pattern.cpp
    nr/search/block_search.cpp nr/search/block_spectrum.cpp nr/search/cell_search.cpp nr/search/cell_tracker.cpp
    nr/search/pss_correlator.cpp nr/search/search_progress.cpp nr/search/search_target.cpp
    nr/ssb/bch.cpp nr/ssb/mib.cpp nr/ssb/pbch_pilots.cpp nr/ssb/bch_design.cpp nr/ssb/ssb_demodulator.cpp
    nr/ssb/pbch_combiner.cpp nr/ssb/ssb_receiver.cpp nr/ssb/ssb_layout.cpp nr/ssb/ssb_transmitter.cpp
    nr/ssb/sync_design.cpp nr/ssb/sync_family.cpp nr/ssb/sync_figures.cpp
  PUBLIC nrphy_coding)

nrphy_library(nrphy_broadcast
  SOURCES
    broadcast/block_code.cpp broadcast/comb_filter.cpp broadcast/control_data.cpp broadcast/demodulator.cpp
    broadcast/echo_profile.cpp broadcast/frame_tracker.cpp broadcast/gateway.cpp broadcast/head.cpp
    broadcast/head_reader.cpp broadcast/layout.cpp broadcast/layout_check.cpp broadcast/packets.cpp
    broadcast/partition_reader.cpp broadcast/payload_reader.cpp broadcast/planner.cpp broadcast/preamble_search.cpp
    broadcast/receiver.cpp broadcast/selector.cpp broadcast/service_reader.cpp broadcast/service_writer.cpp
    broadcast/speed_meter.cpp broadcast/stripe_map.cpp broadcast/synthesizer.cpp broadcast/time_sharing.cpp
    broadcast/transmitter.cpp
  PUBLIC nrphy_coding)

add_subdirectory(mac_link)

nrphy_library(nrphy_roles
  SOURCES roles/gnb.cpp roles/gnb_team.cpp roles/gnb_uplink.cpp roles/ue.cpp roles/ue_uplink.cpp
  PUBLIC nrphy_nr)

nrphy_library(nrphy_links
  SOURCES
    roles/link/broadcast_rx_link.cpp roles/link/broadcast_tx_link.cpp roles/link/gnb_link.cpp
    roles/link/gnb_messages.cpp roles/link/role_link.cpp roles/link/ue_link.cpp roles/link/uplink_schedule.cpp
    roles/link/wire.cpp
  PUBLIC nrphy_roles nrphy_broadcast nrphy_mac_server)

# Lock-free pieces that need no DPDK, and then those that do.
nrphy_library(nrphy_lockfree
  SOURCES realtime/doorbell.cpp realtime/host.cpp realtime/statistics.cpp
  PUBLIC nrphy_dsp Threads::Threads)
nrphy_library(nrphy_realtime SOURCES realtime/queues.cpp realtime/runtime.cpp PUBLIC nrphy_lockfree PRIVATE dpdk)

if(NRPHY_FUZZ)
  # What reads untrusted input guides the fuzzers. Signal processing runs under them too, but would only slow them.
  foreach(target nrphy_links nrphy_mac_server)
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
  endforeach()
  set_source_files_properties(
    broadcast/control_data.cpp broadcast/layout.cpp broadcast/layout_check.cpp broadcast/packets.cpp
    dsp/text_file.cpp dsp/units.cpp
    coding/transport_format.cpp nr/downlink/downlink_monitor.cpp nr/pdcch/coreset.cpp nr/pdcch/search_space.cpp
    nr/pdsch/grant.cpp nr/pdsch/pdsch.cpp nr/pucch/pucch.cpp nr/sib1/sib1_decoder.cpp
    PROPERTIES COMPILE_OPTIONS -fsanitize=fuzzer-no-link)
endif()
