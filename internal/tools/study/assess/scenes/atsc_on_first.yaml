# A TV station that is already on when the nodes start, so they have never heard the noise alone.
primary:
  waveform: atsc
  snr: -15dB
  start_active: true
  active_min: 200ms
  active_mean: 5ms
  idle_min: 280ms
  idle_mean: 5ms
