"""What every other service builds on: changes, shared queries, jobs and the outbox."""
