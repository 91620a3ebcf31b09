# A steady signal that fades at each node by itself, as it does among moving reflectors.
primary:
  waveform: qpsk
  snr: 0dB
  fading: rayleigh
  doppler: 10Hz
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
