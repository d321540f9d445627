"""The statuses with which the program exits."""

DONE = 0
FAILED = 1  # some runs or checks failed, or the machine did
BAD_INPUT = 2
# As shells report a process that a signal ended: 128 plus the signal's number.
INTERRUPTED = 130
PIPE_CLOSED = 141
