# Radar test signal 3: 16 to 18 pulses of 6 to 10 us. The nodes must stay off after them.
primary:
  waveform: radar3
  snr: 35dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
