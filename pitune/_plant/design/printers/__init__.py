"""What is particular to 3D printers: their firmwares, heater watches and autotunes."""
