"""Failures that the user can put right, and the exit code of each."""


class UserError(Exception):
    """Bad input or a missing tool. The message is one line: the cause, then the fix."""

    exit_code = 2


class BoardError(UserError):
    """No usable board: absent, busy, silent or running something else."""

    exit_code = 3
