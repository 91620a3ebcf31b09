# Radar test signal 2: 23 to 29 pulses of 1 to 5 us. The nodes must stay off after them.
primary:
  waveform: radar2
  snr: 35dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
