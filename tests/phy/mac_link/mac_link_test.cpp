#include <nrphy/mac.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <future>
#include <thread>

#include "phy/mac_link/mac_server.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;
using Client = std::unique_ptr<nrphy_mac, decltype(&nrphy_mac_close)>;

// A MAC that was built against version 1.0 relies on these.
static_assert(sizeof(nrphy_mac_param_response) == 152 && sizeof(nrphy_mac_error_indication) == 128);
static_assert(sizeof(nrphy_mac_pdcch_pdu) == 56 && sizeof(nrphy_mac_pdsch_pdu) == 40);
static_assert(sizeof(nrphy_mac_dl_tti_request) == 1592 && sizeof(nrphy_mac_tx_data_request) == 216);
static_assert(sizeof(nrphy_mac_search_space) == 128 && sizeof(nrphy_mac_search_space_request) == 536);
static_assert(sizeof(nrphy_mac_ring_state) == 128 && sizeof(nrphy_mac_welcome) == 216);

class MacLink : public testing::Test {
 protected:
  /// Runs `call` on another thread while this one is the control thread.
  template <typename Call>
  auto served(Call call) {
    auto result = std::async(std::launch::async, call);
    while (result.wait_for(200us) != std::future_status::ready) {
      for (const std::string& line : server_->poll()) log_ += line + "\n";
    }
    return result.get();
  }

  Client connect() {
    return served([this] {
      Client client(nrphy_mac_connect(path_.c_str(), reason_.data(), reason_.size()), nrphy_mac_close);
      error_ = errno;
      return client;
    });
  }

  /// The handshake by hand. Returns the welcome and the memory.
  std::pair<nrphy_mac_welcome, Descriptor> say(const nrphy_mac_hello& hello) {
    socket_ = Descriptor(socket(AF_UNIX, SOCK_SEQPACKET, 0));
    sockaddr_un address{AF_UNIX, {}};
    path_.copy(address.sun_path, path_.size());
    EXPECT_EQ(::connect(socket_.get(), reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
    send(socket_.get(), &hello, sizeof hello, 0);
    server_->poll();
    nrphy_mac_welcome welcome{};
    iovec part{&welcome, sizeof welcome};
    alignas(cmsghdr) std::array<char, 64> control{};
    msghdr message{nullptr, 0, &part, 1, control.data(), control.size(), 0};
    if (recvmsg(socket_.get(), &message, MSG_DONTWAIT) < 0) message.msg_controllen = 0;
    int memory = -1;
    if (message.msg_controllen > 0) std::memcpy(&memory, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof memory);
    return {welcome, Descriptor(memory)};
  }

  TempDirectory directory_;
  std::string path_ = directory_ / "mac.sock";
  MacLayout layout_{1000, 1000, 8};
  std::optional<MacServer> server_{std::in_place, path_, layout_};
  Descriptor socket_;
  std::array<char, 300> reason_{};
  int error_ = 0;
  std::string log_;
};

TEST_F(MacLink, MessagesAndPayloadsCrossInOrderWhileMacsComeAndGo) {
  // The PHY thread sends every block back.
  const std::jthread phy([&](const std::stop_token& token) {
    for (nrphy_mac_message request; !token.stop_requested(); std::this_thread::yield()) {
      MacChannel* const channel = server_->channel();
      if (channel == nullptr || !channel->receive(request)) continue;
      const nrphy_mac_block& block = request.tx_data.blocks[1];
      channel->send(NRPHY_MAC_SLOT_INDICATION, nrphy_mac_slot_indication{{}, request.tx_data.slot, 0, 0, 0, 0, 0},
                    channel->payload().subspan(block.offset, block.bytes));
    }
  });
  for (int mac = 0; mac < 10; ++mac) {
    const Client client = connect();
    ASSERT_TRUE(client) << reason_.data();
    for (std::uint8_t n = 0; n < 50; ++n) {
      nrphy_mac_begin(client.get(), NRPHY_MAC_TX_DATA_REQUEST)->tx_data.slot = n;
      nrphy_mac_add_block(client.get(), 0, 3);
      std::memset(nrphy_mac_add_block(client.get(), 1, 900), n, 900);
      nrphy_mac_send(client.get());
      const nrphy_mac_message* const echo = nrphy_mac_receive(client.get(), 60'000);
      ASSERT_TRUE(echo != nullptr && echo->slot.slot == n && nrphy_mac_payload(client.get(), echo)[899] == n);
    }
  }
  EXPECT_THAT(log_, AllOf(HasSubstr("has attached"), HasSubstr("has left")));
}

TEST_F(MacLink, TheDescriptorTurnsReadableForAMessageAndForTheEnd) {
  const Client client = connect();
  pollfd wait{nrphy_mac_fd(client.get()), POLLIN, 0};
  EXPECT_TRUE(nrphy_mac_receive(client.get(), 1) == nullptr && errno == EAGAIN);
  EXPECT_EQ(poll(&wait, 1, 0), 0);
  server_->channel()->send(NRPHY_MAC_STOP_INDICATION, nrphy_mac_header{});
  EXPECT_EQ(poll(&wait, 1, 0), 1);
  server_.reset();
  EXPECT_EQ(nrphy_mac_receive(client.get(), 0)->header.type, NRPHY_MAC_STOP_INDICATION);
  EXPECT_TRUE(nrphy_mac_receive(client.get(), -1) == nullptr && errno == ECONNRESET);
  EXPECT_TRUE(nrphy_mac_connect(path_.c_str(), nullptr, 0) == nullptr && errno == ENOENT);
}

TEST_F(MacLink, TheClientRefusesWhatDoesNotFit) {
  const Client client = connect();
  EXPECT_TRUE(nrphy_mac_begin(client.get(), NRPHY_MAC_SLOT_INDICATION) == nullptr && errno == EINVAL);
  for (int i = 0; i < 8; ++i) {
    ASSERT_NE(nrphy_mac_begin(client.get(), NRPHY_MAC_TX_DATA_REQUEST), nullptr);
    EXPECT_TRUE(nrphy_mac_add_block(client.get(), 0, 1025) == nullptr && errno == ENOSPC);
    nrphy_mac_send(client.get());
  }
  EXPECT_TRUE(nrphy_mac_begin(client.get(), NRPHY_MAC_START_REQUEST) == nullptr && errno == EAGAIN);
}

TEST_F(MacLink, ASecondMacIsRefusedWithTheFirstsProcess) {
  const Client first = connect();
  EXPECT_FALSE(connect());
  EXPECT_EQ(error_, EBUSY);
  EXPECT_THAT(reason_.data(), HasSubstr("another MAC (process " + std::to_string(getpid()) + ") is attached"));
}

TEST_F(MacLink, AnotherVersionIsRefusedWithBoth) {
  for (const auto& [hello, reason] :
       {std::pair(nrphy_mac_hello{NRPHY_MAC_MAGIC, 2, 0}, "version 2.0 of the link, and the PHY 1."),
        std::pair(nrphy_mac_hello{NRPHY_MAC_MAGIC, 1, 99}, "version 1.99"),
        std::pair(nrphy_mac_hello{1, 1, 0}, "does not speak")}) {
    const auto [welcome, memory] = say(hello);
    EXPECT_TRUE(welcome.status == NRPHY_MAC_WRONG_VERSION && !memory.is_open());
    EXPECT_THAT(welcome.reason, HasSubstr(reason));
  }
}

TEST_F(MacLink, TheMemoryCannotBeResizedAndScribbledCountsEndTheSession) {
  const auto [welcome, memory] = say({NRPHY_MAC_MAGIC, 1, 0});
  ASSERT_EQ(welcome.status, NRPHY_MAC_ACCEPTED);
  EXPECT_TRUE(ftruncate(memory.get(), 0) != 0 && errno == EPERM);
  const std::uint32_t count = 9;
  ASSERT_EQ(pwrite(memory.get(), &count, sizeof count, welcome.requests.state_offset), 4);
  nrphy_mac_message request;
  EXPECT_FALSE(server_->channel()->receive(request));
  EXPECT_THAT(server_->poll(), testing::ElementsAre(HasSubstr("overwrote the counts")));
  EXPECT_TRUE(connect());
}

TEST_F(MacLink, AMacThatNeverTakesItsWakeUpsCannotBlockThePhy) {
  const auto [welcome, memory] = say({NRPHY_MAC_MAGIC, 1, 0});
  MacChannel* const channel = server_->channel();
  for (std::uint32_t sent = 0; sent < 5000; ++sent) {
    const std::array<std::uint32_t, 2> released_and_asleep = {sent, 1};
    ASSERT_EQ(pwrite(memory.get(), &released_and_asleep, 8, welcome.indications.state_offset + 64), 8);
    channel->send(NRPHY_MAC_STOP_INDICATION, nrphy_mac_header{});
  }
  EXPECT_EQ(channel->unread(), 1U);
}

TEST_F(MacLink, OnlyItsOwnerAndGroupMayAttach) {
  EXPECT_EQ(std::filesystem::status(path_).permissions(), static_cast<std::filesystem::perms>(0660));
}

}  // namespace
}  // namespace nrphy
