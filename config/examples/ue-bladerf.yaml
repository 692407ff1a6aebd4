# A UE on a bladeRF 2.0. It only receives.
# It needs the package soapysdr0.8-module-bladerf, and has not been tried on hardware.
role: ue
radio:
  device: driver=bladerf
  rx_gain: 40dB
cell:
  band: n78
  frequency: 3489.42MHz
  bandwidth: 20MHz
  scs: 30kHz
