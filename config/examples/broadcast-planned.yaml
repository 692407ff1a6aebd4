# Services, from which the planner derives the partitions: one programme for cars and for roofs, and local traffic news.
role: broadcast-tx
radio:
  device: driver=nrsim,air=broadcast
realtime:
  lead: 40ms
broadcast:
  frequency: 700MHz
  bandwidth: 5MHz
  services:
    1: {bit_rate: 1.2Mbit/s, top_speed: 250km/h, range: 15km, kind: mobile-video, programme: 1, codec: h264}
    2: {bit_rate: 5Mbit/s, top_speed: 0km/h, range: 25km, kind: fixed-video, programme: 1, codec: hevc, quality: 3}
    3: {bit_rate: 200kbit/s, top_speed: 130km/h, range: 3km, kind: audio, codec: opus, scope: local}
