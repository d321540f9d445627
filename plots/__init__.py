"""matplotlib figures of results, in a file for each subject. `style` has the look they share, and saves them."""
