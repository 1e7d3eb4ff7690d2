"""The `tremortrack` command: one small module per subcommand."""
