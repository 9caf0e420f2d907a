"""Speed and accuracy, measured by `make bench`."""
