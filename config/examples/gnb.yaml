# A gNB on the virtual radio, which radiates nothing. `nrphyd --config gnb.yaml --check` prints what is derived.
role: gnb
radio:
  device: driver=nrsim,air=demo
cell:
  pci: 1
  band: n78
  frequency: 3489.42MHz   # the carrier's centre; or arfcn; or auto
  bandwidth: 20MHz
  scs: 30kHz
realtime:
  lead: 10ms              # suits a shared machine; a tuned one manages 1ms to 2ms
