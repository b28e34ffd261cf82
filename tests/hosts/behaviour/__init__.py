"""What must hold on every host site. Only test_sites.py collects these files."""
