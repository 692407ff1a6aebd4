# The reference broadcast frame, on the virtual radio: three partitions that differ in FFT size, prefix and sampling
# rate. `nrphy broadcast plan --config` shows what each is good for; docs/broadcast.md lists every key.
role: broadcast-tx
radio:
  device: driver=nrsim,air=broadcast
realtime:
  lead: 40ms
broadcast:
  frequency: 700MHz
  bandwidth: 5MHz
  frame: 250ms
  partitions:   # start is in ticks of 1/384 ms, and prefix in samples
    a: {sample_rate: 18.432M, fft: 8192, prefix: 1024, start: 968, symbols: 160, subcarriers: 1992, pilots: m2}
    b: {sample_rate: 12.288M, fft: 16384, prefix: 1024, start: 31696, symbols: 57, subcarriers: 5976, pilots: n2}
    c: {sample_rate: 7.68M, fft: 32768, prefix: 640, start: 62712, symbols: 19, subcarriers: 19104, pilots: f}
  services:
    1: {partition: a, modulation: qpsk, code_rate: 1/2, kind: video, programme: 1, quality: 1}
    2: {partition: b, modulation: 16qam, code_rate: 1/2, kind: video, programme: 2, quality: 2}
    3: {partition: c, modulation: 64qam, code_rate: 2/3, kind: video, programme: 3, quality: 3}
