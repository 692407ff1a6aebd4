// How a MAC attaches to nrphyd, and the memory that they share. Only a client library needs this; see mac.h.
//
// The MAC connects to the PHY's SOCK_SEQPACKET socket and sends a hello. The PHY answers with a welcome and, if it
// accepts, a sealed memfd. From then on the socket is the wake-up descriptor: the PHY sends a byte when the MAC has
// asked for one, and either side ends the link by closing it.

#ifndef NRPHY_MAC_LAYOUT_H
#define NRPHY_MAC_LAYOUT_H

#include <stdint.h>

#define NRPHY_MAC_MAGIC 0x434d524eU  // "NRMC" on a little-endian host

/// The same in every version, as is the welcome up to its reason.
struct nrphy_mac_hello {
  uint32_t magic;
  uint16_t major;
  uint16_t minor;
};

/// A single-producer single-consumer ring. Offsets are in bytes from the start of the memory.
struct nrphy_mac_ring_layout {
  uint32_t state_offset;   ///< of a struct nrphy_mac_ring_state
  uint32_t entries;        ///< a power of two
  uint32_t entry_offset;   ///< of the first entry
  uint32_t message_bytes;  ///< an entry is a message of at most this size,
  uint32_t payload_bytes;  ///< and then its payload buffer
};

enum nrphy_mac_status { NRPHY_MAC_ACCEPTED = 0, NRPHY_MAC_WRONG_VERSION = 1, NRPHY_MAC_BUSY = 2, NRPHY_MAC_FAILED = 3 };

struct nrphy_mac_welcome {
  struct nrphy_mac_hello version;  ///< the PHY's
  uint32_t status;
  char reason[160];  ///< ended by a zero byte
  uint32_t memory_bytes;
  struct nrphy_mac_ring_layout requests;     ///< from the MAC
  struct nrphy_mac_ring_layout indications;  ///< to the MAC
};

/// Counts run on past 2^32, and message n is in entry n % entries. The producer fills an entry and then stores `sent`;
/// the consumer is done with one when it stores `released`.
struct nrphy_mac_ring_state {
  uint32_t sent;
  uint8_t own_cache_line[60];
  uint32_t released;
  /// The MAC stores 1 and then reads `sent` once more before it sleeps. The PHY stores `sent`, exchanges this for 0,
  /// and sends a byte if it was set. All four are sequentially consistent.
  uint32_t wants_wakeup;
  uint8_t reserved[56];
};

#endif
