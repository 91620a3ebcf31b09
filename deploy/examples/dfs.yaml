# A channel that is shared with radar, on the loopback. For a radio, add these two sections to its file.
#
#   fdmacd assess -c deploy/examples/dfs.yaml radar1 radar4
#
# This does not make a radio comply with the rules for dynamic frequency selection (DFS), and nothing
# here is certified. The daemon has one channel, so after a radar it stays silent and does not move.
profile: field
mac:
  non_occupancy: 30min    # a restart of the daemon ends it
sensing:
  listen: 60s             # silence at the start, unless the stated or calibrated floor is heard
