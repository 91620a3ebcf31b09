# Radar test signal 4: 12 to 16 pulses of 11 to 20 us. The nodes must stay off after them.
primary:
  waveform: radar4
  snr: 35dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
