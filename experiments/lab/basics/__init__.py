"""The lab's words: its limits, settings, records and refusals."""
