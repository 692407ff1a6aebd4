#include <errno.h>
#include <nrphy/mac.h>
#include <nrphy/mac_layout.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

enum { kHandshakeSeconds = 5 };

struct ring {
  struct nrphy_mac_ring_layout layout;
  struct nrphy_mac_ring_state* state;
  uint8_t* entries;
  uint32_t next;
};

struct nrphy_mac {
  int socket;
  void* memory;
  size_t memory_bytes;
  struct ring indications;
  struct ring requests;
  union nrphy_mac_message* begun;
  uint32_t payload_used;
};

static struct ring ring_in(uint8_t* memory, struct nrphy_mac_ring_layout layout) {
  return (struct ring){layout, (struct nrphy_mac_ring_state*)(memory + layout.state_offset),
                       memory + layout.entry_offset, 0};
}

static union nrphy_mac_message* next_entry(const struct ring* ring) {
  const size_t stride = (size_t)ring->layout.message_bytes + ring->layout.payload_bytes;
  return (union nrphy_mac_message*)(ring->entries + (ring->next & (ring->layout.entries - 1)) * stride);
}

static void* failure(int code) {
  errno = code;
  return NULL;
}

/// Returns 0 or an errno.
static int connect_to(int socket, const char* path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  if (strlen(path) >= sizeof address.sun_path) return ENAMETOOLONG;
  memcpy(address.sun_path, path, strlen(path));
  const struct timeval limit = {.tv_sec = kHandshakeSeconds};
  setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
  setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
  const struct nrphy_mac_hello hello = {NRPHY_MAC_MAGIC, NRPHY_MAC_VERSION_MAJOR, NRPHY_MAC_VERSION_MINOR};
  if (connect(socket, (const struct sockaddr*)&address, sizeof address) != 0 ||
      send(socket, &hello, sizeof hello, MSG_NOSIGNAL) < 0)
    return errno == EAGAIN ? ETIMEDOUT : errno;
  return 0;
}

/// Returns 0 or an errno. `memory` is a descriptor, or stays as it was.
static int receive_welcome(int socket, struct nrphy_mac_welcome* welcome, int* memory) {
  _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
  struct iovec part = {welcome, sizeof *welcome};
  struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
  const ssize_t size = recvmsg(socket, &message, MSG_CMSG_CLOEXEC);
  if (size < 0) return errno == EAGAIN ? ETIMEDOUT : errno;
  if (size == 0) return ECONNRESET;
  const struct cmsghdr* const attached = CMSG_FIRSTHDR(&message);
  if (attached != NULL && attached->cmsg_type == SCM_RIGHTS) memcpy(memory, CMSG_DATA(attached), sizeof *memory);
  if (welcome->version.magic != NRPHY_MAC_MAGIC)
    *welcome = (struct nrphy_mac_welcome){.status = NRPHY_MAC_WRONG_VERSION};
  welcome->reason[sizeof welcome->reason - 1] = '\0';
  if (welcome->status == NRPHY_MAC_BUSY) return EBUSY;
  if (welcome->status == NRPHY_MAC_FAILED) return EIO;
  return welcome->status == NRPHY_MAC_ACCEPTED && *memory >= 0 ? 0 : EPROTO;
}

static int attach(struct nrphy_mac* mac, const char* path, struct nrphy_mac_welcome* welcome) {
  mac->socket = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
  if (mac->socket < 0) return errno;
  int memory = -1;
  int code = connect_to(mac->socket, path);
  if (code == 0) code = receive_welcome(mac->socket, welcome, &memory);
  if (code == 0) {
    mac->memory_bytes = welcome->memory_bytes;
    mac->memory = mmap(NULL, mac->memory_bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, memory, 0);
    if (mac->memory == MAP_FAILED) code = errno;
  }
  if (memory >= 0) close(memory);
  if (code != 0) return code;
  mac->indications = ring_in(mac->memory, welcome->indications);
  mac->requests = ring_in(mac->memory, welcome->requests);
  return 0;
}

struct nrphy_mac* nrphy_mac_connect(const char* path, char* reason, size_t reason_size) {
  struct nrphy_mac_welcome welcome = {0};
  struct nrphy_mac* const mac = malloc(sizeof *mac);
  if (mac != NULL) *mac = (struct nrphy_mac){.socket = -1, .memory = MAP_FAILED};
  const int code = mac != NULL ? attach(mac, path, &welcome) : ENOMEM;
  if (code == 0) return mac;
  if (reason != NULL)
    snprintf(reason, reason_size, "%s: %s", path, welcome.reason[0] ? welcome.reason : strerror(code));
  nrphy_mac_close(mac);
  return failure(code);
}

void nrphy_mac_close(struct nrphy_mac* mac) {
  if (mac == NULL) return;
  if (mac->socket >= 0) close(mac->socket);
  if (mac->memory != MAP_FAILED) munmap(mac->memory, mac->memory_bytes);
  free(mac);
}

int nrphy_mac_fd(const struct nrphy_mac* mac) { return mac->socket; }

const union nrphy_mac_message* nrphy_mac_poll(struct nrphy_mac* mac) {
  struct ring* const ring = &mac->indications;
  // Pairs with the acquire in MacChannel::unread().
  __atomic_store_n(&ring->state->released, ring->next, __ATOMIC_RELEASE);
  // Pairs with the store in MacChannel::send().
  if (__atomic_load_n(&ring->state->sent, __ATOMIC_SEQ_CST) == ring->next) return NULL;
  const union nrphy_mac_message* const message = next_entry(ring);
  ++ring->next;
  return message;
}

static int64_t now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

const union nrphy_mac_message* nrphy_mac_receive(struct nrphy_mac* mac, int timeout_ms) {
  const union nrphy_mac_message* message = nrphy_mac_poll(mac);
  const int64_t deadline = message == NULL && timeout_ms > 0 ? now_ms() + timeout_ms : 0;
  while (message == NULL) {
    char byte;
    const ssize_t size = recv(mac->socket, &byte, 1, MSG_DONTWAIT);
    const bool is_gone = size == 0 || (size < 0 && errno != EAGAIN);
    __atomic_store_n(&mac->indications.state->wants_wakeup, 1, __ATOMIC_SEQ_CST);
    message = nrphy_mac_poll(mac);
    if (message != NULL) break;
    if (is_gone) return failure(ECONNRESET);

    const int64_t left = timeout_ms > 0 ? deadline - now_ms() : timeout_ms;
    if (timeout_ms >= 0 && left <= 0) return failure(EAGAIN);
    struct pollfd wait = {.fd = mac->socket, .events = POLLIN};
    if (poll(&wait, 1, (int)left) < 0) return NULL;
    message = nrphy_mac_poll(mac);
  }
  return message;
}

const uint8_t* nrphy_mac_payload(const struct nrphy_mac* mac, const union nrphy_mac_message* message) {
  return (const uint8_t*)message + mac->indications.layout.message_bytes;
}

union nrphy_mac_message* nrphy_mac_begin(struct nrphy_mac* mac, uint16_t type) {
  const struct ring* const ring = &mac->requests;
  const uint16_t size = nrphy_mac_request_size(type);
  mac->begun = NULL;
  if (size == 0) return failure(EINVAL);
  // Pairs with the release in MacChannel::receive().
  if (ring->next - __atomic_load_n(&ring->state->released, __ATOMIC_ACQUIRE) >= ring->layout.entries)
    return failure(EAGAIN);
  mac->begun = memset(next_entry(ring), 0, size);
  mac->begun->header = (struct nrphy_mac_header){.type = type, .size = size};
  mac->payload_used = 0;
  return mac->begun;
}

static uint8_t* take_payload(struct nrphy_mac* mac, uint32_t bytes) {
  if (bytes > mac->requests.layout.payload_bytes - mac->payload_used) return failure(ENOSPC);
  mac->payload_used += bytes;
  return (uint8_t*)mac->begun + mac->requests.layout.message_bytes + (mac->payload_used - bytes);
}

uint8_t* nrphy_mac_add_block(struct nrphy_mac* mac, uint8_t pdsch_index, uint32_t bytes) {
  if (mac->begun == NULL || mac->begun->header.type != NRPHY_MAC_TX_DATA_REQUEST) return failure(EINVAL);
  struct nrphy_mac_tx_data_request* const request = &mac->begun->tx_data;
  const struct nrphy_mac_block block = {.offset = mac->payload_used, .bytes = bytes, .pdsch_index = pdsch_index};
  uint8_t* const place = request->block_count < NRPHY_MAC_MAX_PDSCHS ? take_payload(mac, bytes) : failure(ENOSPC);
  if (place != NULL) request->blocks[request->block_count++] = block;
  return place;
}

uint8_t* nrphy_mac_add_packet(struct nrphy_mac* mac, uint16_t service, uint8_t type, uint16_t bytes) {
  if (mac->begun == NULL || mac->begun->header.type != NRPHY_MAC_PACKETS_REQUEST) return failure(EINVAL);
  struct nrphy_mac_packets* const request = &mac->begun->packets;
  const struct nrphy_mac_packet packet = {.service = service, .bytes = bytes, .type = type};
  uint8_t* const place = request->count < NRPHY_MAC_MAX_PACKETS ? take_payload(mac, bytes) : failure(ENOSPC);
  if (place != NULL) request->packets[request->count++] = packet;
  return place;
}

void nrphy_mac_send(struct nrphy_mac* mac) {
  if (mac->begun == NULL) return;
  mac->begun = NULL;
  // Pairs with the acquire in MacChannel::receive().
  __atomic_store_n(&mac->requests.state->sent, ++mac->requests.next, __ATOMIC_RELEASE);
}
