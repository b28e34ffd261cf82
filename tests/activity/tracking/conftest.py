collect_ignore = ["site"]  # its models need settings of their own; see test_tracking.py
