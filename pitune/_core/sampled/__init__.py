"""The simulator and the frequency response of a loop whose controller acts once a period."""
