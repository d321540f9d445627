"""What groups are worth, which partition of the APOs into groups is best, and whether it would last.

Start at `effects`, `search` or `stability`, which each hold one public function. The other modules serve them.
"""
