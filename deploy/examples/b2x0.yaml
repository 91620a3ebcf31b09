# USRP B200 or B210, on USB 3. Read docs/guides/hardware.md first: too much gain can destroy the receiver.
# Tested against an emulated device, not yet on a radio.
profile: field            # protects real primary users; every node of a network needs the same
radio:
  driver: soapy           # fail if the radio is missing, instead of using the loopback
  args: driver=uhd,type=b200   # with several attached, add serial=...
  frequency:              # yours to fill in: one that you hold a licence for, or any over cables
  tx_gain:                # yours to fill in: 0dB to 89.75dB; start at the bottom
  rx_gain: 30dB
  tx_antenna: TX/RX
  rx_antenna: RX2
  sample_rate: 6.25MHz
  turnaround: 2ms         # allows for USB until calibrate has measured it; every node needs the same value
  write_ahead: 5ms
  priority: 50            # needs CAP_SYS_NICE
  lock_memory: true       # needs CAP_IPC_LOCK
sensing:
  calibration: b2x0.calibration.json   # written by fdmacd calibrate
port:
  kind: tap
  address: 10.77.0.1/24   # 10.77.0.2/24 on the second node
