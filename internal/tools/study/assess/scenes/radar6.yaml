# Radar test signal 6: a frequency hopper, with 9 pulses on each hop.
primary:
  waveform: radar6
  snr: 35dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
