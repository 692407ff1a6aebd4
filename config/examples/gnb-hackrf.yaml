# A gNB on a HackRF One, which has no timestamps, so it streams continuously.
# THIS RADIATES, and needs a spectrum licence or a shielded set-up.
# It needs the package soapysdr0.8-module-hackrf, and has not been tried on hardware.
role: gnb
radio:
  device: driver=hackrf
  tx_gain: 20dB
cell:
  pci: 1
  band: n3
  frequency: 1842.5MHz
  bandwidth: 10MHz
  scs: 15kHz
realtime:
  lead: 30ms              # the driver takes samples in bursts of 11ms at this rate
  required: true
