# A steady signal that the first sender, node 0, cannot hear. Its receiver can.
primary:
  waveform: qpsk
  snr: -10dB
  idle_min: 150ms
  idle_mean: 50ms
  active_min: 120ms
  active_mean: 30ms
channel:
  links: pu>0=off
