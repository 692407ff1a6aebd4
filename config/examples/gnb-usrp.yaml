# A gNB on a USRP B200 or B210. THIS RADIATES, and needs a spectrum licence or a shielded set-up.
# It needs the package soapysdr0.8-module-uhd, and has not been tried on hardware.
role: gnb
radio:
  device: driver=uhd,type=b200
  antenna: TX/RX
  tx_gain: 50dB
  clock_source: internal
cell:
  pci: 1
  band: n78
  frequency: 3489.42MHz
  bandwidth: 20MHz
  scs: 30kHz
realtime:
  required: true
