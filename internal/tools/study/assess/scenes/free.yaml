# Nobody else uses the channel, so this is the most that the settings deliver.
primary:
  enabled: false
