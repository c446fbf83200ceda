"""One retracker to a file. A ``Retracker`` subclass defined here is registered by its name."""
