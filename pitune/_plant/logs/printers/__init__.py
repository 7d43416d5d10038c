"""The logs that Klipper and Marlin write, which name their own signals and units."""
