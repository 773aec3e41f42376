"""The searches, one a file. `schedule.py` says what each must offer, and when it runs."""
