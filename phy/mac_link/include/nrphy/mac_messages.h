// The messages between nrphyd and a MAC. They are shaped like those of SCF 222 (FAPI), but are not binary compatible
// with any other stack. All fields are in the host's byte order. Resource blocks are common resource blocks, counted
// from point A, unless a comment says otherwise. Fields that are reserved or unused must be zero.

#ifndef NRPHY_MAC_MESSAGES_H
#define NRPHY_MAC_MESSAGES_H

#include <stdint.h>

/// A PHY accepts a MAC of the same major version, and of the same or a lower minor version. A minor version only adds
/// message types, fields at the end of a message, and meanings for what was reserved. A MAC ignores types that it
/// does not know.
#define NRPHY_MAC_VERSION_MAJOR 1
#define NRPHY_MAC_VERSION_MINOR 1

enum nrphy_mac_type {
  // Every role.
  NRPHY_MAC_PARAM_REQUEST = 0x00,
  NRPHY_MAC_PARAM_RESPONSE = 0x01,
  NRPHY_MAC_CONFIG_RESPONSE = 0x03,  ///< a request that configures something was accepted
  NRPHY_MAC_START_REQUEST = 0x04,
  NRPHY_MAC_STOP_REQUEST = 0x05,
  NRPHY_MAC_STOP_INDICATION = 0x06,
  NRPHY_MAC_ERROR_INDICATION = 0x07,
  // gNB.
  NRPHY_MAC_CONFIG_REQUEST = 0x02,
  NRPHY_MAC_DL_TTI_REQUEST = 0x80,
  NRPHY_MAC_UL_TTI_REQUEST = 0x81,
  NRPHY_MAC_SLOT_INDICATION = 0x82,  ///< for a UE too, while its uplink is on
  NRPHY_MAC_TX_DATA_REQUEST = 0x84,
  NRPHY_MAC_UCI_INDICATION = 0x87,
  // UE.
  NRPHY_MAC_SEARCH_REQUEST = 0x10,
  NRPHY_MAC_SEARCH_SPACE_REQUEST = 0x11,
  NRPHY_MAC_RNTI_REQUEST = 0x12,
  NRPHY_MAC_UPLINK_REQUEST = 0x13,
  NRPHY_MAC_RX_DATA_INDICATION = 0x85,
  NRPHY_MAC_CELL_INDICATION = 0x90,
  NRPHY_MAC_MEASUREMENT_INDICATION = 0x91,
  NRPHY_MAC_DCI_INDICATION = 0x92,
  NRPHY_MAC_UCI_REQUEST = 0x93,
  // Broadcast transmitter.
  NRPHY_MAC_LAYOUT_REQUEST = 0x20,
  NRPHY_MAC_PACKETS_REQUEST = 0xa0,
  NRPHY_MAC_QUEUE_INDICATION = 0xa1,
  // Broadcast receiver.
  NRPHY_MAC_SPEED_REQUEST = 0x30,
  NRPHY_MAC_RIGHTS_REQUEST = 0x31,
  NRPHY_MAC_PACKETS_INDICATION = 0xb0,
  NRPHY_MAC_FRAME_INDICATION = 0xb1,
};

enum nrphy_mac_limit {
  NRPHY_MAC_MAX_SSBS = 4,
  NRPHY_MAC_MAX_PDCCHS = 16,
  NRPHY_MAC_MAX_PDSCHS = 16,
  NRPHY_MAC_MAX_SEARCH_SPACES = 4,
  NRPHY_MAC_MAX_RNTIS = 8,
  NRPHY_MAC_DCI_BYTES = 18,
  NRPHY_MAC_MAX_PUCCHS = 8,
  NRPHY_MAC_UCI_BYTES = 216,
  NRPHY_MAC_MAX_SERVICES = 63,
  NRPHY_MAC_MAX_PACKETS = 128,
  NRPHY_MAC_MAX_PACKET_BYTES = 9000,
  NRPHY_MAC_PACKET_PAYLOAD_BYTES = 32768,  ///< of all packets of one message
  NRPHY_MAC_PACKET_OVERHEAD = 9,           ///< what a packet takes in a queue, beside its bytes
};

/// Every message starts with this. PARAM, START and STOP requests and the STOP indication are nothing more.
struct nrphy_mac_header {
  uint16_t type;
  uint16_t size;  ///< in bytes, the header included
  uint32_t lost;  ///< how many messages the PHY dropped just before this one, because the MAC did not read
};

// ---- Every role

enum nrphy_mac_role { NRPHY_MAC_GNB = 1, NRPHY_MAC_UE = 2, NRPHY_MAC_BROADCAST_TX = 3, NRPHY_MAC_BROADCAST_RX = 4 };
enum nrphy_mac_duplex { NRPHY_MAC_FDD = 0, NRPHY_MAC_TDD = 1, NRPHY_MAC_DOWNLINK_ONLY = 2 };

enum nrphy_mac_pdcch_layout { NRPHY_MAC_PDCCH_NR = 0, NRPHY_MAC_PDCCH_D64 = 1, NRPHY_MAC_PDCCH_D128 = 2 };

enum nrphy_mac_uci_coding { NRPHY_MAC_UCI_NR = 0, NRPHY_MAC_UCI_EXTENDED = 1, NRPHY_MAC_UCI_POWER_OF_TWO = 2 };

/// What a MAC may change about a gNB's cell. It returns to the PHY's own configuration when the MAC leaves.
struct nrphy_mac_cell_config {
  uint16_t pci;
  uint8_t ssb_mask;  ///< bit i for block i; with 0, only SSB PDUs send any
  uint8_t ssb_period_ms;
  uint8_t barred;
  uint8_t intra_freq_reselection;
  uint8_t reserved[10];
};

/// The broadcast roles give only `role`, `running`, `duplex`, `max_payload_bytes` and `centre_hz`.
struct nrphy_mac_param_response {
  struct nrphy_mac_header header;
  uint8_t role;
  uint8_t running;  ///< between START and STOP
  uint16_t band;
  uint8_t duplex;
  uint8_t scs_khz;
  uint16_t reserved;
  uint16_t carrier_start;
  uint16_t carrier_rbs;
  uint32_t max_payload_bytes;  ///< of all transport blocks of one slot
  uint64_t centre_hz;
  // What is not standard, and the MAC must know. Every CORESET has this layout.
  uint8_t pdcch_layout;
  uint8_t cce_regs;
  uint8_t pdcch_modulation_bits;
  uint8_t polar_pdsch;  ///< 1 if data for C-RNTIs is on the polar-coded shared channel
  uint8_t uci_coding;
  uint8_t has_uplink;  ///< 1 if the band, the radio and the configuration allow one
  /// UE: a slot is indicated at most this many slots, and 2 more, ahead of the last that it has decoded.
  uint16_t uplink_lead_slots;
  uint8_t methods_reserved[8];
  uint64_t point_a_hz;
  uint64_t uplink_point_a_hz;  ///< FDD: of an equally wide uplink at the duplex spacing, or 0 if none fits
  // The rest is for a gNB only.
  uint64_t ssb_hz;
  struct nrphy_mac_cell_config config;
  uint16_t lead_slots;  ///< how many slots before building one the PHY indicates it
  uint16_t offset_to_point_a;
  uint16_t ssb_start;  ///< the resource blocks that an SSB touches
  uint16_t ssb_rbs;
  uint8_t ssb_case;  ///< 'A', 'B' or 'C'
  uint8_t l_max;
  uint8_t dmrs_type_a_position;
  uint8_t search_space0;
  uint16_t coreset0_start;
  uint8_t coreset0_rbs;  ///< 0 in a cell without CORESET#0
  uint8_t coreset0_symbols;
  uint8_t mib[3];          ///< at SFN 0, first bit first
  uint8_t tdd_dl_symbols;  ///< at the start of an S slot
  uint8_t tdd_ul_symbols;  ///< at its end
  char tdd_slots[43];      ///< D, S or U for each slot of the pattern, and a zero byte; empty unless TDD
};

struct nrphy_mac_config_response {
  struct nrphy_mac_header header;
  uint16_t request_type;
  uint8_t reserved[6];
};

enum nrphy_mac_error {
  NRPHY_MAC_ERROR_STATE = 1,         ///< not now, or not in this role
  NRPHY_MAC_ERROR_MALFORMED = 2,     ///< an unknown type, a wrong size, or a count beyond its array
  NRPHY_MAC_ERROR_OUT_OF_RANGE = 3,  ///< a value that the standard or this cell does not allow
  NRPHY_MAC_ERROR_LATE = 4,          ///< its slot was built already, or was dropped
  NRPHY_MAC_ERROR_EARLY = 5,         ///< its slot has not been indicated
  NRPHY_MAC_ERROR_OVERLAP = 6,       ///< PDUs share resource elements, or a slot or a PDSCH was served twice
  NRPHY_MAC_ERROR_NO_DATA = 7,       ///< a PDSCH had no transport block in time, and was left out
  NRPHY_MAC_ERROR_NO_ROOM = 8,       ///< a packet did not fit its service's queue
};

struct nrphy_mac_error_indication {
  struct nrphy_mac_header header;
  uint64_t slot;  ///< of a request that has one
  uint16_t request_type;
  uint8_t code;
  int8_t index;     ///< of the PDU, block, search space or RNTI that `cause` speaks of; or -1
  char cause[108];  ///< in English, and ended by a zero byte
};

/// TS 38.211 7.3.2.2.
struct nrphy_mac_coreset {
  uint64_t groups;  ///< bit i for the six resource blocks from start + 6i
  uint16_t start;
  uint16_t dmrs_reference;  ///< 0, or `start` for CORESET#0
  uint16_t dmrs_id;
  uint16_t shift;
  uint8_t symbols;
  uint8_t bundle_size;       ///< 6 without interleaving; unused in layouts d64 and d128
  uint8_t interleaver_size;  ///< 0 for no interleaving
  uint8_t wideband;          ///< 1 for the precoder granularity allContiguousRBs
  uint8_t reserved[4];
};

/// TS 38.211 6.3.2.5 and 6.3.2.6.
struct nrphy_mac_pucch_pdu {
  uint16_t rnti;
  uint16_t size;  ///< of the UCI: 3 to 1706 bits
  uint16_t scrambling_id;
  uint16_t dmrs_id;  ///< in format 3 the hopping id
  uint16_t first_rb;
  uint16_t second_hop_rb;
  uint8_t format;  ///< 2 or 3
  uint8_t rbs;
  uint8_t first_symbol;
  uint8_t symbols;
  uint8_t hopping;  ///< 1 if the second half of the symbols is at second_hop_rb
  // Format 3.
  uint8_t group_hopping;  ///< 0 for neither, 1 for enable, 2 for disable
  uint8_t additional_dmrs;
  uint8_t pi2_bpsk;
  uint8_t reserved[4];
};

// ---- gNB

/// Only before START.
struct nrphy_mac_config_request {
  struct nrphy_mac_header header;
  struct nrphy_mac_cell_config config;
};

/// The MAC may now send requests for this slot. A UE's has only its numbers, whose count starts anywhere.
struct nrphy_mac_slot_indication {
  struct nrphy_mac_header header;
  uint64_t slot;  ///< counted from the PHY's start at SFN 0; it never wraps
  uint16_t sfn;
  uint16_t slot_in_frame;
  uint8_t downlink_symbols;  ///< how many, from the first
  uint8_t uplink_symbols;    ///< how many, up to the last
  uint16_t ssb_symbols;      ///< bit l is set if a configured SSB touches symbol l
};

/// Sends a block with this MIB, whether or not the configuration sends it in this slot. The PHY sets the SFN.
struct nrphy_mac_ssb_pdu {
  uint8_t index;
  uint8_t mib[3];  ///< first bit first
  uint8_t reserved[4];
};

struct nrphy_mac_pdcch_pdu {
  struct nrphy_mac_coreset coreset;
  uint16_t rnti;
  uint16_t scrambling_id;    ///< n_ID of TS 38.211 7.3.2.3
  uint16_t scrambling_rnti;  ///< n_RNTI
  uint16_t cce;
  uint8_t aggregation_level;
  uint8_t first_symbol;
  uint8_t size;                          ///< in bits, 12 to 140
  uint8_t payload[NRPHY_MAC_DCI_BYTES];  ///< the first bit is the highest of byte 0
  uint8_t reserved[3];
};

struct nrphy_mac_pdsch_pdu {
  uint32_t block_bytes;
  uint32_t limited_buffer_bytes;  ///< TBS_LBRM of TS 38.212 5.4.2.1, or 0 for the whole buffer
  uint16_t code_rate;             ///< of the first transmission, in tenths of 1/1024; it picks the base graph
  uint8_t modulation_bits;        ///< 2, 4, 6 or 8
  uint8_t redundancy_version;
  uint16_t rnti;
  uint16_t scrambling_id;
  uint16_t bwp_start;
  uint16_t bwp_rbs;
  uint16_t first_rb;  ///< virtual, from bwp_start
  uint16_t rbs;
  uint8_t first_symbol;
  uint8_t symbols;
  uint8_t interleaver_bundle;  ///< 2 or 4 resource blocks, or 0 for no interleaving
  uint8_t around_ssb;          ///< 1 to leave out the resource blocks of this slot's SSBs in their symbols
  uint16_t dmrs_symbols;       ///< bit l for symbol l
  uint16_t dmrs_reference;     ///< 0, or for SIB1 the start of CORESET#0
  uint16_t dmrs_id;
  uint8_t dmrs_scid;
  uint8_t dmrs_cdm_groups;  ///< without data: 2, or 1 to put data between the pilots
  uint8_t polar;            ///< 1 for the polar-coded shared channel, which has its own DM-RS
  uint8_t reserved[3];
};

/// At most one for a slot. If any PDU is refused, the whole request is.
struct nrphy_mac_dl_tti_request {
  struct nrphy_mac_header header;
  uint64_t slot;
  uint8_t ssb_count;
  uint8_t pdcch_count;
  uint8_t pdsch_count;
  uint8_t reserved[5];
  struct nrphy_mac_ssb_pdu ssb[NRPHY_MAC_MAX_SSBS];
  struct nrphy_mac_pdcch_pdu pdcch[NRPHY_MAC_MAX_PDCCHS];
  struct nrphy_mac_pdsch_pdu pdsch[NRPHY_MAC_MAX_PDSCHS];
};

struct nrphy_mac_block {
  uint32_t offset;  ///< in the message's payload buffer
  uint32_t bytes;
  uint8_t pdsch_index;
  uint8_t reserved[3];
};

/// The transport blocks of a slot, after its DL_TTI request.
struct nrphy_mac_tx_data_request {
  struct nrphy_mac_header header;
  uint64_t slot;
  uint8_t block_count;
  uint8_t reserved[7];
  struct nrphy_mac_block blocks[NRPHY_MAC_MAX_PDSCHS];
};

/// At most one for a slot. If any PDU is refused, the whole request is.
struct nrphy_mac_ul_tti_request {
  struct nrphy_mac_header header;
  uint64_t slot;
  uint8_t pucch_count;
  uint8_t reserved[7];
  struct nrphy_mac_pucch_pdu pucch[NRPHY_MAC_MAX_PUCCHS];
};

enum nrphy_mac_uci_status {
  NRPHY_MAC_UCI_DECODED = 0,
  NRPHY_MAC_UCI_FAILED = 1,  ///< something was sent, and cannot be read
  NRPHY_MAC_UCI_SILENT = 2,
  NRPHY_MAC_UCI_MISSED = 3,  ///< the radio lost the slot's samples
};

/// One for each PUCCH of a UL_TTI request, once its slot has been on the air.
struct nrphy_mac_uci_indication {
  struct nrphy_mac_header header;
  uint64_t slot;
  uint16_t rnti;
  uint16_t size;
  uint8_t pucch_index;
  uint8_t status;
  uint8_t reserved[6];
  // For the first two states.
  float snr_db;  ///< per resource element, as is the power
  float power_dbfs;
  float timing_offset_us;                ///< how late it came, which is what the UE's timing advance lacks
  uint8_t payload[NRPHY_MAC_UCI_BYTES];  ///< the first bit is the highest of byte 0
};

// ---- UE

enum { NRPHY_MAC_ANY_PCI = 0xffff };

/// Leaves the present cell, and follows the next that matches.
struct nrphy_mac_search_request {
  struct nrphy_mac_header header;
  uint64_t ssb_hz;  ///< one of the frequencies that the PHY is configured to search, or 0 for any
  uint16_t pci;     ///< or NRPHY_MAC_ANY_PCI
  uint8_t reserved[6];
};

struct nrphy_mac_time_allocation {
  uint8_t type_b;  ///< 0 for mapping type A
  uint8_t first_symbol;
  uint8_t symbols;
};

/// TS 38.213 10.1, and what format 1_0 means in it. The PHY decodes the PDSCH that such a DCI grants in its own slot.
struct nrphy_mac_search_space {
  struct nrphy_mac_coreset coreset;
  uint8_t coreset_id;
  uint8_t ue_specific;
  uint8_t candidates[5];        ///< for aggregation levels 1 to 16
  uint8_t scrambles_with_rnti;  ///< 1 if n_RNTI of TS 38.211 7.3.2.3 is the C-RNTI
  uint16_t scrambling_id;       ///< its n_ID
  uint16_t first_symbols;       ///< bit l is set if a CORESET starts in symbol l
  uint16_t period;              ///< in slots, as are the next two
  uint16_t offset;
  uint16_t duration;
  uint8_t other_sizes[2];  ///< of DCIs that are only reported; 0 for none

  uint32_t limited_buffer_bytes;
  uint16_t bwp_start;  ///< what the DCI can allocate; the width sets the size of format 1_0
  uint16_t bwp_rbs;
  uint16_t pdsch_scrambling_id;
  uint16_t pdsch_dmrs_id;
  uint8_t mcs_table;                  ///< 1 to 3, for C-RNTIs
  uint8_t dmrs_additional_positions;  ///< 0 to 3; the standard has 2 for format 1_0
  uint8_t time_allocation_count;      ///< 0 for default table A, or that of the polar-coded channel
  struct nrphy_mac_time_allocation time_allocations[16];
  uint8_t reserved[21];
};

/// Replaces all search spaces, until the cell is lost. SIB1 needs none. The carrier and the SSBs are as in SIB1.
struct nrphy_mac_search_space_request {
  struct nrphy_mac_header header;
  uint16_t offset_to_point_a;
  uint16_t carrier_start;
  uint16_t carrier_rbs;
  uint8_t ssb_mask;
  uint8_t ssb_period_ms;
  uint8_t count;
  uint8_t reserved[7];
  struct nrphy_mac_search_space spaces[NRPHY_MAC_MAX_SEARCH_SPACES];
};

enum nrphy_mac_rnti_kind { NRPHY_MAC_C_RNTI = 0, NRPHY_MAC_SI_RNTI = 1, NRPHY_MAC_P_RNTI = 2, NRPHY_MAC_RA_RNTI = 3 };

struct nrphy_mac_rnti {
  uint16_t rnti;
  uint8_t kind;
  uint8_t reserved;
};

/// Replaces all RNTIs, until the cell is lost. A UE-specific space is searched for each C-RNTI, a common one for all.
struct nrphy_mac_rnti_request {
  struct nrphy_mac_header header;
  uint8_t count;
  uint8_t reserved[7];
  struct nrphy_mac_rnti rntis[NRPHY_MAC_MAX_RNTIS];
};

/// Turns the uplink on or off, or changes its timing. It is off after STOP, and when the cell is lost. The carrier is
/// the one that PARAM gives, and the MAC must keep to the cell's uplink symbols.
struct nrphy_mac_uplink_request {
  struct nrphy_mac_header header;
  float timing_advance_us;  ///< -100 to 2000, beside that of the configuration and the standard's fixed 13 us
  uint8_t enabled;
  uint8_t reserved[3];
};

/// Up to four for a slot, in different symbols.
struct nrphy_mac_uci_request {
  struct nrphy_mac_header header;
  uint64_t slot;
  struct nrphy_mac_pucch_pdu pucch;
  uint8_t payload[NRPHY_MAC_UCI_BYTES];  ///< the first bit is the highest of byte 0
};

/// The PHY has begun to follow a cell, or has lost it. START repeats this for a cell that it follows already.
struct nrphy_mac_cell_indication {
  struct nrphy_mac_header header;
  uint64_t ssb_hz;
  uint16_t pci;
  uint8_t found;
  uint8_t ssb_scs_khz;
  uint8_t k_ssb;
  uint8_t mib[3];
};

/// One for each decoded SSB, of any cell.
struct nrphy_mac_measurement_indication {
  struct nrphy_mac_header header;
  uint64_t ssb_hz;
  uint16_t pci;
  uint16_t sfn;
  uint8_t half_frame;
  uint8_t ssb_index;
  uint8_t reserved[2];
  float snr_db;  ///< per resource element, as is the power
  float power_dbfs;
  float cfo_hz;
  float clock_ppm;  ///< NaN until it is known
};

struct nrphy_mac_dci_indication {
  struct nrphy_mac_header header;
  uint16_t sfn;
  uint16_t slot_in_frame;
  uint16_t rnti;
  uint16_t cce;
  float snr_db;
  uint8_t aggregation_level;
  uint8_t first_symbol;
  int8_t search_space;  ///< its place in the request, or -1 for that of SIB1
  uint8_t size;
  uint8_t payload[NRPHY_MAC_DCI_BYTES];
  uint8_t reserved[6];
};

/// Follows the DCI indication of its grant. If the CRC passed, the message's payload buffer holds the block.
struct nrphy_mac_rx_data_indication {
  struct nrphy_mac_header header;
  uint16_t sfn;
  uint16_t slot_in_frame;
  uint16_t rnti;
  uint8_t harq_process;
  uint8_t crc_passed;
  uint32_t bytes;
  float snr_db;
};

// ---- Broadcast

enum nrphy_mac_packet_type { NRPHY_MAC_RAW = 0, NRPHY_MAC_IP = 1, NRPHY_MAC_MPEG_TS = 2 };

struct nrphy_mac_packet {
  uint16_t service;
  uint16_t bytes;
  uint16_t lost;  ///< in an indication: how many of the service's packets are missing just before this one
  uint8_t type;
  uint8_t reserved;
};

/// A request or an indication. The packets' bytes follow each other in the message's payload buffer. Each packet of a
/// request stands alone, and an ERROR indication names the first that was refused.
struct nrphy_mac_packets {
  struct nrphy_mac_header header;
  uint16_t count;
  uint8_t reserved[6];
  struct nrphy_mac_packet packets[NRPHY_MAC_MAX_PACKETS];
};

/// For each service after START, and then whenever its queue has gained room, at most every 10 ms.
struct nrphy_mac_queue_indication {
  struct nrphy_mac_header header;
  /// No packet is refused while all that the MAC has sent to this service since START, overhead included, is no more.
  uint64_t limit_bytes;
  uint32_t queued_bytes;
  uint32_t bit_rate;  ///< in the present frame, for packets of 1316 bytes
  uint16_t service;
  uint8_t reserved[6];
};

/// Sets the layout from the next frame on, until the MAC leaves. It may name only services that are configured.
struct nrphy_mac_layout_request {
  struct nrphy_mac_header header;
  uint16_t bytes;  ///< 0 returns to the PHY's own layouts
  uint8_t reserved[6];
  uint8_t control[2000];  ///< as on the air, first bit first; the PHY sets the frame's number and counters
};

/// Holds for 5 s, unless the PHY's configuration gives a speed.
struct nrphy_mac_speed_request {
  struct nrphy_mac_header header;
  float kmh;  ///< negative withdraws it
  uint8_t reserved[4];
};

/// Replaces the restricted services that the receiver may take, beside those of its configuration.
struct nrphy_mac_rights_request {
  struct nrphy_mac_header header;
  uint16_t count;
  uint16_t services[NRPHY_MAC_MAX_SERVICES];
};

enum nrphy_mac_speed_source {
  NRPHY_MAC_SPEED_CONFIGURED = 0,
  NRPHY_MAC_SPEED_FLAG = 1,
  NRPHY_MAC_SPEED_MAC = 2,
  NRPHY_MAC_SPEED_PILOTS = 3,
  NRPHY_MAC_SPEED_ASSUMED = 4,
};

/// Only the first two are decoded.
enum nrphy_mac_reason {
  NRPHY_MAC_SELECTED = 0,
  NRPHY_MAC_BEST_EFFORT = 1,
  NRPHY_MAC_OTHER_VERSION = 2,
  NRPHY_MAC_TOO_FAST = 3,
  NRPHY_MAC_TOO_WEAK = 4,
  NRPHY_MAC_FAILING = 5,
  NRPHY_MAC_WAITING = 6,
  NRPHY_MAC_NOT_WANTED = 7,
  NRPHY_MAC_OTHER_SCOPE = 8,
  NRPHY_MAC_NOT_ASSIGNED = 9,
  NRPHY_MAC_NO_RIGHTS = 10,
  NRPHY_MAC_BEYOND_RECEIVER = 11,
};

struct nrphy_mac_service_state {
  uint32_t blocks;  ///< code blocks that it tried to decode
  uint32_t good_blocks;
  uint16_t service;
  uint8_t partition;
  uint8_t reason;
  uint8_t programme;  ///< this and the rest as on the air
  uint8_t kind;
  uint8_t quality;
  uint8_t codec;
};

/// After a frame's last packet.
struct nrphy_mac_frame_indication {
  struct nrphy_mac_header header;
  uint16_t network;
  uint16_t number;
  float snr_db;
  float speed_kmh;  ///< negative if it is only taken to move
  uint8_t speed_source;
  uint8_t count;
  uint8_t reserved[2];
  struct nrphy_mac_service_state services[NRPHY_MAC_MAX_SERVICES];
};

/// Any message. `header.type` says which.
union nrphy_mac_message {
  struct nrphy_mac_header header;
  struct nrphy_mac_param_response param;
  struct nrphy_mac_config_request config;
  struct nrphy_mac_config_response config_response;
  struct nrphy_mac_error_indication error;
  struct nrphy_mac_slot_indication slot;
  struct nrphy_mac_dl_tti_request dl_tti;
  struct nrphy_mac_tx_data_request tx_data;
  struct nrphy_mac_ul_tti_request ul_tti;
  struct nrphy_mac_uci_indication uci;
  struct nrphy_mac_uplink_request uplink;
  struct nrphy_mac_uci_request uci_request;
  struct nrphy_mac_search_request search;
  struct nrphy_mac_search_space_request search_spaces;
  struct nrphy_mac_rnti_request rntis;
  struct nrphy_mac_cell_indication cell;
  struct nrphy_mac_measurement_indication measurement;
  struct nrphy_mac_dci_indication dci;
  struct nrphy_mac_rx_data_indication rx_data;
  struct nrphy_mac_packets packets;
  struct nrphy_mac_queue_indication queue;
  struct nrphy_mac_layout_request layout;
  struct nrphy_mac_speed_request speed;
  struct nrphy_mac_rights_request rights;
  struct nrphy_mac_frame_indication frame;
};

/// The size of a request of this type, or 0 if there is none such.
static inline uint16_t nrphy_mac_request_size(uint16_t type) {
  switch (type) {
    case NRPHY_MAC_PARAM_REQUEST:
    case NRPHY_MAC_START_REQUEST:
    case NRPHY_MAC_STOP_REQUEST:
      return sizeof(struct nrphy_mac_header);
    case NRPHY_MAC_CONFIG_REQUEST:
      return sizeof(struct nrphy_mac_config_request);
    case NRPHY_MAC_DL_TTI_REQUEST:
      return sizeof(struct nrphy_mac_dl_tti_request);
    case NRPHY_MAC_TX_DATA_REQUEST:
      return sizeof(struct nrphy_mac_tx_data_request);
    case NRPHY_MAC_UL_TTI_REQUEST:
      return sizeof(struct nrphy_mac_ul_tti_request);
    case NRPHY_MAC_UPLINK_REQUEST:
      return sizeof(struct nrphy_mac_uplink_request);
    case NRPHY_MAC_UCI_REQUEST:
      return sizeof(struct nrphy_mac_uci_request);
    case NRPHY_MAC_SEARCH_REQUEST:
      return sizeof(struct nrphy_mac_search_request);
    case NRPHY_MAC_SEARCH_SPACE_REQUEST:
      return sizeof(struct nrphy_mac_search_space_request);
    case NRPHY_MAC_RNTI_REQUEST:
      return sizeof(struct nrphy_mac_rnti_request);
    case NRPHY_MAC_PACKETS_REQUEST:
      return sizeof(struct nrphy_mac_packets);
    case NRPHY_MAC_LAYOUT_REQUEST:
      return sizeof(struct nrphy_mac_layout_request);
    case NRPHY_MAC_SPEED_REQUEST:
      return sizeof(struct nrphy_mac_speed_request);
    case NRPHY_MAC_RIGHTS_REQUEST:
      return sizeof(struct nrphy_mac_rights_request);
    default:
      return 0;
  }
}

#endif
