# A wireless microphone into which nobody speaks, at a new frequency each time.
primary:
  waveform: microphone
  speaker: silent
  snr: -20dB
  offset: random
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
