# The paper's own scene, with its primary user at -20 dB, its self-interference and its 40 pairs,
# but with a protocol that meets the 40 ms deadline for over 95% of arrivals. The literal one meets
# it for about 15%. See docs/results.md.
#
#   fdmacd sim --engine events -c deploy/examples/paper-protected.yaml --arrivals 1000
profile: paper
mac:
  clearance: true
  window: 128         # clearance already spreads the contenders out
sensing:
  detector: cusum
  # So weak a signal gives little evidence in 40 ms, so the levels are low: the price is
  # false alarms, and a few missed deadlines.
  alarm_level: 3.3
  doubt_level: 7
  cap_level: 12
