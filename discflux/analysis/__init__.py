"""What can be learnt from a solution or from detector records: measures, fits and plots."""
