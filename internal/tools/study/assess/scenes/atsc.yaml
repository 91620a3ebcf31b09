# A distant digital TV station, with its pilot.
primary:
  waveform: atsc
  snr: -18dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
