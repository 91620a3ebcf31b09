# Radar test signal 0: 18 pulses of 1 us, 1428 us apart. The nodes must stay off after them.
primary:
  waveform: radar0
  snr: 35dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
