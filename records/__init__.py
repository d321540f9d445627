"""What the messages amount to: the ledger, the outcome, and a trace with its replay, audit and transcript."""
