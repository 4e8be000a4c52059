"""What students, the instructor and visitors are shown."""
