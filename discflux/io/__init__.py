"""Files in and out. Units are converted here: readers return metres, seconds and vehicles."""
