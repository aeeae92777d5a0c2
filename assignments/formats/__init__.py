"""Files to plain records and back. Start at `inputs.read_inputs` and `results`."""
