"""The command line. It parses arguments, calls the library and prints; it computes nothing itself.

`app` is the program, and `commands/` has a module for each command. They share the options of `options` and
`scenario_options`, the printing of `output`, and the statuses of `exit_status`.
"""
