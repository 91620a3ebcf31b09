# Radar test signal 1: pulses of 1 us, 518 to 3066 us apart. The nodes must stay off after them.
primary:
  waveform: radar1
  snr: 35dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
