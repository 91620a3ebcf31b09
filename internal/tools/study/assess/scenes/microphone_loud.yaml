# A wireless microphone with a loud speaker, at a new frequency each time.
primary:
  waveform: microphone
  speaker: loud
  snr: -20dB
  offset: random
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
