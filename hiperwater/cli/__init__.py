"""The commands. Their command lines are public, but these modules are not."""

# Exit statuses. Like a shell, the last two are 128 plus the signal's number.
FAILED = 1
MISUSED = 2
INTERRUPTED = 130
PIPE_CLOSED = 141
