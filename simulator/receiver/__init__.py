"""From an echo to telemetry: the tracker, the electronics, and the errors of what is reported."""
