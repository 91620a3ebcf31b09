# Nobody else uses the channel, so this is the goodput to compare the others with.
primary:
  enabled: false
