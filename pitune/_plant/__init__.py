"""Gains for a real plant. Data passes through logs/, fit/, design/ and present/, in that order."""
