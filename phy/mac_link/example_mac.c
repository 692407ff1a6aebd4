// A whole MAC for a gNB. In each downlink slot without an SSB it sends some text to RNTI 0x4601, granted by a
// DCI in CORESET#0.
//
//   cc example_mac.c $(pkg-config --cflags --libs nrphy-mac) -o example_mac && ./example_mac SOCKET

#include <nrphy/mac.h>
#include <stdio.h>
#include <string.h>

// MCS 4 is QPSK at a rate of 308/1024.
enum { kRnti = 0x4601, kMcs = 4, kCodeRate = 3080, kRbs = 5 };

static void append(struct nrphy_mac_pdcch_pdu* dci, unsigned value, int width) {
  for (; width-- > 0; ++dci->size) dci->payload[dci->size / 8] |= ((value >> width) & 1U) << (7 - dci->size % 8);
}

static void schedule(struct nrphy_mac* mac, const struct nrphy_mac_param_response* cell, uint64_t slot) {
  union nrphy_mac_message* request = nrphy_mac_begin(mac, NRPHY_MAC_DL_TTI_REQUEST);
  if (request == NULL) return;
  request->dl_tti.slot = slot;
  request->dl_tti.pdcch_count = request->dl_tti.pdsch_count = 1;
  const uint16_t pci = cell->config.pci;
  const uint16_t start = cell->coreset0_start;
  const uint8_t width = cell->coreset0_rbs;
  const uint8_t first = cell->dmrs_type_a_position;
  const uint32_t bytes = first == 2 ? 40 : 36;  // TS 38.214 5.1.3.2

  struct nrphy_mac_pdcch_pdu* const dci = &request->dl_tti.pdcch[0];
  *dci = (struct nrphy_mac_pdcch_pdu){.rnti = kRnti, .scrambling_id = pci, .aggregation_level = 4};
  // clang-format off
  dci->coreset = (struct nrphy_mac_coreset){
      .groups = (1U << width / 6) - 1, .start = start, .dmrs_reference = start, .dmrs_id = pci, .shift = pci,
      .symbols = cell->coreset0_symbols, .bundle_size = 6, .interleaver_size = 2};
  request->dl_tti.pdsch[0] = (struct nrphy_mac_pdsch_pdu){
      .block_bytes = bytes, .code_rate = kCodeRate, .modulation_bits = 2, .rnti = kRnti, .scrambling_id = pci,
      .bwp_start = start, .bwp_rbs = width, .rbs = kRbs, .first_symbol = first, .symbols = 14 - first,
      .dmrs_symbols = 1 << first | 1 << 7 | 1 << 11, .dmrs_id = pci, .dmrs_cdm_groups = 2};
  // clang-format on
  append(dci, 1, 1);                                    // format 1_0 (TS 38.212 7.3.1.2.1)
  append(dci, width * (kRbs - 1), 9 + width / 48 * 2);  // the resource blocks
  append(dci, 0, 4 + 1);                                // all symbols from the first DM-RS on; no interleaving
  append(dci, kMcs, 5);
  append(dci, slot & 1, 1);  // new data
  append(dci, 0, 16);        // redundancy version, HARQ process and feedback
  nrphy_mac_send(mac);

  request = nrphy_mac_begin(mac, NRPHY_MAC_TX_DATA_REQUEST);
  if (request == NULL) return;
  request->tx_data.slot = slot;
  char* const block = (char*)nrphy_mac_add_block(mac, 0, bytes);
  snprintf(memset(block, 0, bytes), bytes, "Hello from slot %llu", (unsigned long long)slot);
  nrphy_mac_send(mac);
}

int main(int argc, char** argv) {
  char reason[256] = "usage: example_mac SOCKET";
  struct nrphy_mac* const mac = argc == 2 ? nrphy_mac_connect(argv[1], reason, sizeof reason) : NULL;
  if (mac == NULL) return fprintf(stderr, "%s\n", reason), 1;
  nrphy_mac_begin(mac, NRPHY_MAC_PARAM_REQUEST);
  nrphy_mac_send(mac);

  struct nrphy_mac_param_response cell = {0};
  for (const union nrphy_mac_message* message; (message = nrphy_mac_receive(mac, -1)) != NULL;) {
    if (message->header.type == NRPHY_MAC_PARAM_RESPONSE) {
      cell = message->param;
      if (cell.coreset0_rbs == 0) return fprintf(stderr, "this needs a gNB with CORESET#0\n"), 1;
      nrphy_mac_begin(mac, NRPHY_MAC_START_REQUEST);
      nrphy_mac_send(mac);
    } else if (message->header.type == NRPHY_MAC_SLOT_INDICATION) {
      if (message->slot.downlink_symbols == 14 && message->slot.ssb_symbols == 0)
        schedule(mac, &cell, message->slot.slot);
    } else if (message->header.type == NRPHY_MAC_ERROR_INDICATION) {
      fprintf(stderr, "slot %llu: %s\n", (unsigned long long)message->error.slot, message->error.cause);
    }
  }
  nrphy_mac_close(mac);
  return 0;
}
