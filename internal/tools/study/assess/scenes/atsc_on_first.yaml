# A TV station that is already on when the nodes start, so they have never heard the noise alone.
# Its pause is long, since the nodes must learn the floor, hold off and train before they can send in it.
primary:
  waveform: atsc
  snr: -15dB
  start_active: true
  active_min: 200ms
  active_mean: 5ms
  idle_min: 325ms
  idle_mean: 5ms
