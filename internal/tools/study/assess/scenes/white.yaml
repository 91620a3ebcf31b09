# A steady signal that fills the band and is heard alike by all, as the paper assumes.
primary:
  waveform: qpsk
  snr: -10dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
