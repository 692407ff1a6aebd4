// Makes 40 ms of a cell, and reads it back.
#include <iostream>
#include <nrphy/phy.hpp>

int main() try {
  nrphy::Generator gnb({"cell.pci=7", "cell.band=n78"});
  nrphy::Scanner scanner(gnb.sample_rate(), gnb.centre_hz());
  for (int slot = 0; slot < 80; ++slot) {
    const nrphy::Scanner::Findings found = scanner.push(gnb.next());
    for (const auto& ssb : found.ssbs) std::cout << "SSB of PCI " << ssb.pci << " in frame " << ssb.sfn << "\n";
    for (const auto& sib1 : found.sib1s) std::cout << "SIB1 of PLMN " << sib1.plmns.at(0) << "\n";
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
