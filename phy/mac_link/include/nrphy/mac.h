// The client library of nrphyd's MAC link. It needs only libc: `pkg-config --cflags --libs nrphy-mac`.
//
// One thread may receive while one other sends. Messages lie in shared memory and are read and written in place.

#ifndef NRPHY_MAC_H
#define NRPHY_MAC_H

#include <nrphy/mac_messages.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

struct nrphy_mac;

/// Attaches to the PHY whose socket is at `path`. On failure it returns NULL, writes why into `reason`, and sets errno:
/// EBUSY if another MAC is attached, EPROTO for another version, ENOENT or ECONNREFUSED if no PHY runs there.
struct nrphy_mac* nrphy_mac_connect(const char* path, char* reason, size_t reason_size);

/// Detaches, and frees `mac`, which may be NULL.
void nrphy_mac_close(struct nrphy_mac* mac);

/// Takes the next message from the PHY, and waits up to `timeout_ms` for one; -1 is without limit. The message is valid
/// until the next call of this function or of nrphy_mac_poll(). Returns NULL with errno set to EAGAIN if none came,
/// EINTR after a signal, or ECONNRESET once the PHY is gone.
const union nrphy_mac_message* nrphy_mac_receive(struct nrphy_mac* mac, int timeout_ms);

/// The same with no system call, for a MAC that spins: NULL if there is no message. It cannot tell that the PHY is
/// gone, so call nrphy_mac_receive() with no timeout after a long silence.
const union nrphy_mac_message* nrphy_mac_poll(struct nrphy_mac* mac);

/// For poll() or epoll. After nrphy_mac_receive() has returned EAGAIN, it turns readable when there is news.
int nrphy_mac_fd(const struct nrphy_mac* mac);

/// The payload buffer of a message that was received.
const uint8_t* nrphy_mac_payload(const struct nrphy_mac* mac, const union nrphy_mac_message* message);

/// Starts a request of this type, with all of its fields zero, and abandons one that was not sent. Returns NULL with
/// errno set to EAGAIN if the ring is full, or EINVAL if there is no such request.
union nrphy_mac_message* nrphy_mac_begin(struct nrphy_mac* mac, uint16_t type);

/// Adds a transport block to the TX_DATA request that was begun, and returns where to write it. Returns NULL with errno
/// set to ENOSPC if there is no room, or EINVAL if no such request was begun.
uint8_t* nrphy_mac_add_block(struct nrphy_mac* mac, uint8_t pdsch_index, uint32_t bytes);

/// The same for a packet of the PACKETS request that was begun.
uint8_t* nrphy_mac_add_packet(struct nrphy_mac* mac, uint16_t service, uint8_t type, uint16_t bytes);

/// Sends the request that was begun, if any. The PHY takes requests once a slot.
void nrphy_mac_send(struct nrphy_mac* mac);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
