"""What a worker process does. Only workers import this."""
