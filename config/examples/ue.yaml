# A UE that finds the cell of gnb.yaml, through a channel with noise and a frequency offset.
role: ue
radio:
  device: driver=nrsim,air=demo,noise=-35dBFS,cfo=12.5kHz
cell:                     # where to look; add pci to follow only one cell
  band: n78
  frequency: 3489.42MHz
  bandwidth: 20MHz
  scs: 30kHz
realtime:
  priority: 40            # below a gNB on the same cores
