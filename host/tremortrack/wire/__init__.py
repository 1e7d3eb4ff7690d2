"""The wire protocol between a board and the host. docs/protocol.md describes it."""
