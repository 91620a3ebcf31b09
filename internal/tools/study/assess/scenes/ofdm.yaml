# A broadcast carrier like DVB-T's.
primary:
  waveform: ofdm
  snr: -10dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
