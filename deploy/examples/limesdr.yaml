# LimeSDR or LimeSDR Mini. Read docs/guides/hardware.md first: too much gain can destroy the receiver.
# Tested against an emulated device, not yet on a radio.
profile: field            # protects real primary users; every node of a network needs the same
radio:
  driver: soapy           # fail if the radio is missing, instead of using the loopback
  args: driver=lime       # with several attached, add serial=...
  frequency:              # yours to fill in: one that you hold a licence for, or any over cables
  tx_gain:                # yours to fill in: -12dB to 64dB; start at the bottom
  rx_gain: 30dB
  tx_antenna: BAND1       # or BAND2: the port that is wired and covers the frequency; Auto on a Mini
  rx_antenna: LNAW        # or LNAH or LNAL, likewise
  sample_rate: 6.25MHz
  turnaround: 3ms         # users report 2.5 ms; every node of a network needs the same value
  write_ahead: 6ms
  priority: 50            # needs CAP_SYS_NICE
  lock_memory: true       # needs CAP_IPC_LOCK
sensing:
  calibration: limesdr.calibration.json   # written by fdmacd calibrate
port:
  kind: tap
  address: 10.77.0.1/24   # 10.77.0.2/24 on the second node
