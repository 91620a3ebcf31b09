# The loopback with the faults of a real full-duplex radio. Try it with:
#
#   fdmacd sim -c deploy/examples/rough.yaml --arrivals 100
#
# Transmitter noise is as strong as the receiver's own, so even a perfect canceller
# leaves a floor 3 dB over the noise while a node transmits.
channel:
  interference: leakage
  leakage: 45dB           # over the noise
  distortion: -33dB       # these three are relative to the leakage
  image: -30dB
  tx_noise: -45dB
  echo_delay: 113.6       # samples
  drift: 2deg/s
  dc: 20dB                # over the noise
  idle_carrier: 6dB       # more DC, while the radio is not transmitting
  noise_colour: 18dB      # energies vary twice as much as white noise's
  gain_drift: 1dB/min
  transient: -20dB        # at the start of each burst, relative to the signal
