# A narrow carrier like GSM's, which sends in one time slot of eight.
primary:
  waveform: tdma
  snr: -10dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
