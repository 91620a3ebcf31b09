# Radar test signal 5: bursts of long chirps, spread over 12 s.
primary:
  waveform: radar5
  snr: 35dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
