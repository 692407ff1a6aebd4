#include "radio/nrsim/air.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <system_error>
#include <thread>

namespace nrphy::nrsim {

struct Air::Shared {
  static constexpr std::uint64_t kLayout = 0x6e7273696d000001;

  std::uint64_t layout;
  Instant epoch;
  int lockstep;
  std::atomic<int> joined_devices;
  std::atomic<double> lockstep_time;
  std::array<Port, kPlaces> ports;
  std::array<Listener, kPlaces> listeners;
};

namespace {

constexpr std::size_t kHeaderBytes = 65536;
constexpr std::size_t kRingBytes = Air::kMaxRingSamples * kAirFormat.bytes_per_sample();
/// Sparse: only the rings in use take memory.
constexpr std::size_t kFileBytes = kHeaderBytes + Air::kPlaces * kRingBytes;

// Each lock is one byte of the file. The ports come first, and then the listeners.
constexpr int kListenerLocks = Air::kPlaces;
constexpr int kDoorLock = 2 * Air::kPlaces;   ///< held while joining or leaving
constexpr int kPresenceLock = kDoorLock + 1;  ///< shared by every user

constexpr std::chrono::microseconds kLockstepPoll(100);

flock one_byte(int byte, int type) {
  flock range{};
  range.l_type = static_cast<decltype(range.l_type)>(type);
  range.l_start = byte;
  range.l_len = 1;
  return range;
}

bool set_lock(int file, int byte, int type, int command = F_OFD_SETLK) {
  flock range = one_byte(byte, type);
  return fcntl(file, command, &range) == 0;
}

bool is_locked_by_another(int file, int byte) {
  flock range = one_byte(byte, F_WRLCK);
  return fcntl(file, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

[[noreturn]] void fail(const std::string& what, int error = errno) {
  throw std::system_error(error, std::generic_category(), what);
}

/// Opens or creates the file, and holds its door.
int enter(const std::string& path) {
  for (;;) {
    // The kernel may refuse O_CREAT on another user's file, so it is tried only when there is none.
    int file = shm_open(path.c_str(), O_RDWR, 0);
    if (file < 0 && errno == ENOENT) {
      file = shm_open(path.c_str(), O_RDWR | O_CREAT | O_EXCL, 0600);
      if (file < 0 && errno == EEXIST) continue;
      if (file >= 0) fchmod(file, 0666);
    }
    if (file < 0) fail("cannot open /dev/shm" + path);
    struct stat status {};
    if (!set_lock(file, kDoorLock, F_WRLCK, F_OFD_SETLKW) || fstat(file, &status) != 0)
      fail("cannot lock /dev/shm" + path);
    if (status.st_nlink > 0) return file;
    close(file);  // Its last user removed it while we waited.
  }
}

}  // namespace

Air::Air(const std::string& name, int lockstep) : path_("/nrsim-" + name), lockstep_(lockstep), file_(enter(path_)) {
  try {
    attach();
  } catch (...) {
    detach();
    throw;
  }
  set_lock(file_, kDoorLock, F_UNLCK);
}

Air::~Air() {
  set_lock(file_, kDoorLock, F_WRLCK, F_OFD_SETLKW);
  detach();
}

void Air::attach() {
  static_assert(sizeof(Shared) <= kHeaderBytes);
  const bool is_first = !is_locked_by_another(file_, kPresenceLock);
  set_lock(file_, kPresenceLock, F_RDLCK);
  if (is_first &&
      (ftruncate(file_, 0) != 0 || ftruncate(file_, kFileBytes) != 0 || fallocate(file_, 0, 0, kHeaderBytes) != 0)) {
    fail("cannot size /dev/shm" + path_);
  }
  void* const memory = mmap(nullptr, kFileBytes, PROT_READ | PROT_WRITE, MAP_SHARED, file_, 0);
  if (memory == MAP_FAILED) fail("cannot map /dev/shm" + path_);
  madvise(memory, kFileBytes, MADV_DONTDUMP);
  shared_ = is_first ? new (memory) Shared{Shared::kLayout, MonotonicClock::now(), lockstep_, {}, {}, {}, {}}
                     : static_cast<Shared*>(memory);

  if (shared_->layout != Shared::kLayout) throw std::runtime_error("another version of nrsim is using this air");
  if (shared_->lockstep != lockstep_) {
    throw std::invalid_argument(
        fmt::format("this air is in use with lockstep={}, and all its devices must agree", shared_->lockstep));
  }
}

void Air::detach() noexcept {
  if (shared_ != nullptr) munmap(shared_, kFileBytes);
  if (!is_locked_by_another(file_, kPresenceLock)) shm_unlink(path_.c_str());
  close(file_);
}

Port& Air::port(int index) const noexcept { return shared_->ports[index]; }
Listener& Air::listener(int index) const noexcept { return shared_->listeners[index]; }

std::span<std::byte> Air::ring(int index) const noexcept {
  const std::size_t samples = std::clamp<std::size_t>(port(index).capacity, 1, kMaxRingSamples);
  return {reinterpret_cast<std::byte*>(shared_) + kHeaderBytes + index * kRingBytes,
          samples * kAirFormat.bytes_per_sample()};
}

int Air::claim(int first_lock, const char* kind) {
  for (int index = 0; index < kPlaces; ++index) {
    if (held_[first_lock + index] || !set_lock(file_, first_lock + index, F_WRLCK)) continue;
    held_[first_lock + index] = true;
    return index;
  }
  throw std::runtime_error(fmt::format("this air already has {} {}", kPlaces, kind));
}

int Air::claim_port(std::size_t ring_samples) {
  const int index = claim(0, "transmitters");
  port(index).active = false;
  port(index).head = 0;
  port(index).capacity = ring_samples;
  // Reserving the memory now turns a full /dev/shm into an error, and not a crash in mid-stream.
  if (fallocate(file_, 0, static_cast<off_t>(kHeaderBytes + index * kRingBytes), std::ssize(ring(index))) != 0) {
    const int error = errno;
    release_port(index);
    fail(fmt::format("cannot reserve {} MiB in /dev/shm", ring(index).size() >> 20), error);
  }
  std::memset(ring(index).data(), 0, ring(index).size());
  return index;
}

int Air::claim_listener() { return claim(kListenerLocks, "receivers"); }

void Air::count_joined_device() noexcept { ++shared_->joined_devices; }

void Air::release_port(int index) noexcept {
  port(index).active = false;
  set_lock(file_, index, F_UNLCK);
  held_[index] = false;
}

void Air::release_listener(int index) noexcept {
  listener(index).active = false;
  set_lock(file_, kListenerLocks + index, F_UNLCK);
  held_[kListenerLocks + index] = false;
}

bool Air::has_started() const noexcept { return shared_->joined_devices >= lockstep_; }

double Air::now() noexcept {
  if (!is_lockstep()) return std::chrono::duration<double>(MonotonicClock::now() - shared_->epoch).count();

  // The slowest receiver sets the pace; with none, the slowest transmitter does.
  double slowest = INFINITY;
  for (const Listener& listener : shared_->listeners) {
    if (listener.active) slowest = std::min(slowest, listener.heard_until.load());
  }
  const bool has_listeners = std::isfinite(slowest);
  for (const Port& port : shared_->ports) {
    if (port.active && !has_listeners) slowest = std::min(slowest, static_cast<double>(port.head) / port.rate);
  }
  double time = shared_->lockstep_time;
  while (has_started() && std::isfinite(slowest) && time < slowest) {
    if (shared_->lockstep_time.compare_exchange_weak(time, slowest)) return slowest;
  }
  return time;
}

bool Air::is_complete_until(double time, double heard) noexcept {
  if (!is_lockstep()) return now() >= time;
  for (int index = 0; index < kPlaces; ++index) {
    const double sent = static_cast<double>(port(index).head) / port(index).rate;
    // A device's own transmitter that an overflow has left behind may be waiting for its receiver.
    const bool is_left_behind = held_[index] && sent < heard - 1e-4;
    if (port(index).active && sent < time && !is_left_behind) return false;
  }
  return has_started();
}

bool Air::wait(double time, Instant deadline) noexcept {
  const Instant start = MonotonicClock::now();
  if (start >= deadline) {
    if (is_lockstep()) forget_the_dead();
    return false;
  }
  const Instant due = shared_->epoch + std::chrono::ceil<std::chrono::nanoseconds>(std::chrono::duration<double>(time));
  std::this_thread::sleep_until(std::min(deadline, is_lockstep() ? start + kLockstepPoll : due));
  return true;
}

void Air::forget_the_dead() noexcept {
  for (int index = 0; index < kPlaces; ++index) {
    const auto is_dead = [&](int lock) { return !held_[lock] && !is_locked_by_another(file_, lock); };
    if (port(index).active && is_dead(index)) port(index).active = false;
    if (listener(index).active && is_dead(kListenerLocks + index)) listener(index).active = false;
  }
}

}  // namespace nrphy::nrsim
