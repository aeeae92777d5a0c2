"""The subcommands of `confmatch`. Each has a `run(args)` that returns the exit code."""
