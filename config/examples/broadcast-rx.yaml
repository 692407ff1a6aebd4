# A broadcast receiver on the virtual radio. It learns everything but its frequency from the air, and measures its own
# speed unless select.speed gives it.
role: broadcast-rx
radio:
  device: driver=nrsim,air=broadcast
broadcast:
  frequency: 700MHz
