# Settings for fdmacd.service. As it stands this file cannot transmit: the daemon refuses
# to start until frequency and tx_gain are given.
#
# Read /usr/share/doc/fdmacd/docs/guides/hardware.md first: too much gain can destroy a receiver.
# A file for each kind of radio is in /usr/share/doc/fdmacd/examples.
# `fdmacd config show` lists every key, and `fdmacd config check -c FILE` checks a file.
profile: field        # protects real primary users; every node of a network needs the same
radio:
  driver: soapy       # loopback runs a simulated channel, and needs nothing else here
  args:               # which radio, such as driver=uhd,serial=31A; see fdmacd probe
  frequency:          # one that you hold a licence for, or any over cables
  tx_gain:            # start at the bottom of the radio's range
  priority: 50
  lock_memory: true

# What fdmacd calibrate writes. Without it, a primary user that is on at the start passes for noise.
#sensing:
#  calibration: /var/lib/fdmacd/calibration.json

# Carry IP. Without this the node sends test traffic.
#port:
#  kind: tap
#  address: 10.77.0.1/24

# Metrics and the live page for other hosts too. There is no authentication.
#http:
#  listen: 0.0.0.0:9477
