"""The second step: from a log to the models that it supports."""
