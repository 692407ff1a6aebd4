#include "phy/mac_link/mac_server.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <cstring>
#include <system_error>

namespace nrphy {
namespace {

constexpr std::size_t kMaxCallers = 16;
constexpr std::chrono::seconds kTimeForHello(2);
constexpr nrphy_mac_hello kOurVersion{NRPHY_MAC_MAGIC, NRPHY_MAC_VERSION_MAJOR, NRPHY_MAC_VERSION_MINOR};

void check(bool succeeded, const std::string& what) {
  if (!succeeded) throw std::system_error(errno, std::generic_category(), what);
}

std::string version_of(const nrphy_mac_hello& hello) {
  return std::to_string(hello.major) + "." + std::to_string(hello.minor);
}

std::string name_of_peer(int socket) {
  ucred peer{};
  socklen_t size = sizeof peer;
  getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size);
  return "process " + std::to_string(peer.pid);
}

void send_welcome(int socket, nrphy_mac_welcome welcome, int memory = -1) {
  welcome.version = kOurVersion;
  iovec part{&welcome, sizeof welcome};
  alignas(cmsghdr) char control[CMSG_SPACE(sizeof memory)] = {};
  msghdr message{};
  message.msg_iov = &part;
  message.msg_iovlen = 1;
  if (memory >= 0) {
    message.msg_control = control;
    message.msg_controllen = sizeof control;
    cmsghdr* const attached = CMSG_FIRSTHDR(&message);
    attached->cmsg_len = CMSG_LEN(sizeof memory);
    attached->cmsg_level = SOL_SOCKET;
    attached->cmsg_type = SCM_RIGHTS;
    std::memcpy(CMSG_DATA(attached), &memory, sizeof memory);
  }
  // A MAC that has left already is noticed by the next poll.
  sendmsg(socket, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
}

/// Memory whose size the MAC cannot change, so that no access to it can fault.
class SealedMemory {
 public:
  explicit SealedMemory(std::size_t size) : file_(memfd_create("nrphy-mac", MFD_CLOEXEC | MFD_ALLOW_SEALING)) {
    check(file_.is_open() && ftruncate(file_.get(), static_cast<off_t>(size)) == 0 &&
              fcntl(file_.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0,
          "shared memory");
    void* const start = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, file_.get(), 0);
    check(start != MAP_FAILED, "shared memory");
    bytes_ = {static_cast<std::byte*>(start), size};
    mlock(start, size);  // The daemon has already said so if the host refuses this.
  }
  ~SealedMemory() { munmap(bytes_.data(), bytes_.size()); }
  SealedMemory(const SealedMemory&) = delete;
  SealedMemory& operator=(const SealedMemory&) = delete;

  int file() const noexcept { return file_.get(); }
  std::span<std::byte> bytes() const noexcept { return bytes_; }

 private:
  Descriptor file_;
  std::span<std::byte> bytes_;
};

}  // namespace

struct MacServer::Session {
  Session(const MacLayout& layout, Descriptor& connected, std::uint64_t id)
      : memory(layout.memory_bytes),
        socket(std::move(connected)),
        name(name_of_peer(socket.get())),
        channel(layout, memory.bytes(), socket.get(), id) {}

  SealedMemory memory;
  Descriptor socket;
  std::string name;
  MacChannel channel;
};

MacServer::MacServer(std::string path, const MacLayout& layout) : layout_(layout), listener_(std::move(path)) {}

MacServer::~MacServer() = default;

MacChannel* MacServer::channel() noexcept {
  // A hazard pointer. All four accesses here and in check_session() are sequentially consistent, so either this thread
  // sees that the offer was withdrawn, or the other sees that it is in use.
  MacChannel* const channel = offered_.load();
  in_use_.store(channel);
  return offered_.load() == channel ? channel : nullptr;
}

void MacServer::check_session(std::vector<std::string>& news) {
  if (session_) {
    pollfd state{session_->socket.get(), POLLRDHUP, 0};
    const bool has_left = ::poll(&state, 1, 0) > 0;
    if (has_left || session_->channel.is_broken()) {
      news.push_back("the MAC (" + session_->name + ") " +
                     (has_left ? "has left" : "was dropped, because it overwrote the counts of a ring"));
      offered_.store(nullptr);
      shutdown(session_->socket.get(), SHUT_RDWR);
      retired_.push_back(std::move(session_));
    }
  }
  std::erase_if(retired_, [&](const auto& session) { return &session->channel != in_use_.load(); });
}

void MacServer::admit(Descriptor& socket) {
  session_ = std::make_unique<Session>(layout_, socket, ++sessions_);
  nrphy_mac_welcome welcome{};
  welcome.memory_bytes = layout_.memory_bytes;
  welcome.requests = layout_.requests;
  welcome.indications = layout_.indications;
  send_welcome(session_->socket.get(), welcome, session_->memory.file());
  offered_.store(&session_->channel);
}

bool MacServer::answer(Caller& caller, std::vector<std::string>& news) {
  nrphy_mac_hello hello{};
  const ssize_t size = recv(caller.socket.get(), &hello, sizeof hello, MSG_DONTWAIT);
  if (size <= 0) return size == 0 || errno != EAGAIN || std::chrono::steady_clock::now() > caller.deadline;

  const auto refuse = [&](nrphy_mac_status status, const std::string& reason) {
    nrphy_mac_welcome welcome{};
    welcome.status = status;
    reason.copy(welcome.reason, sizeof welcome.reason - 1);
    send_welcome(caller.socket.get(), welcome);
    news.push_back("refused a MAC (" + name_of_peer(caller.socket.get()) + "): " + reason);
    return true;
  };
  if (size != sizeof hello || hello.magic != NRPHY_MAC_MAGIC)
    return refuse(NRPHY_MAC_WRONG_VERSION, "it does not speak nrphy's MAC protocol");
  if (hello.major != kOurVersion.major || hello.minor > kOurVersion.minor) {
    return refuse(NRPHY_MAC_WRONG_VERSION,
                  "the MAC has version " + version_of(hello) + " of the link, and the PHY " + version_of(kOurVersion));
  }
  check_session(news);
  if (session_) return refuse(NRPHY_MAC_BUSY, "another MAC (" + session_->name + ") is attached");
  try {
    admit(caller.socket);
  } catch (const std::system_error& error) {
    return refuse(NRPHY_MAC_FAILED, std::string("the PHY could not make the ") + error.what());
  }
  news.push_back("a MAC (" + session_->name + ") has attached");
  return true;
}

std::vector<std::string> MacServer::poll() {
  std::vector<std::string> news;
  check_session(news);
  while (callers_.size() < kMaxCallers) {
    Descriptor socket = listener_.accept();
    if (!socket.is_open()) break;
    callers_.push_back({std::move(socket), std::chrono::steady_clock::now() + kTimeForHello});
  }
  std::erase_if(callers_, [&](Caller& caller) { return answer(caller, news); });
  return news;
}

}  // namespace nrphy
