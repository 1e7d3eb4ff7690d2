"""Each module here defines one subcommand, of the same name."""
