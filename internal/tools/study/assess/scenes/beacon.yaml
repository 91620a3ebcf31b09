# An idle cell, which sends for 1 ms in every 20 ms. The nodes must stay off in between.
primary:
  waveform: beacon
  snr: 10dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
