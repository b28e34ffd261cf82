"""One settings module per host site. test_sites.py runs the behaviour under each."""
