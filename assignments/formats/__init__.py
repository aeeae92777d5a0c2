"""Files to plain records and back. Start at `recognition.inputs.read_inputs` and `outputs`."""
