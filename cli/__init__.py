"""The command line. It parses arguments, calls the library and prints; it computes nothing itself.

`app` is the program, `commands/` has a module for each command, and `options` and `output` hold what they share.
"""
