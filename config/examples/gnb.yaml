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
  lead: 40ms              # outlasts the stalls of a busy virtual machine; a tuned host needs 1ms to 2ms
