"""The volmon service and its command line."""
