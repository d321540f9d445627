"""A module for each command. To add a command, add a module here with a function `command`.

That function's parameters are the command's options, and its docstring is the command's help. The command is named
after the module, unless the module sets `NAME`.

The program imports all of these modules as it starts. So each imports the library only inside its functions, and no
command waits for what another needs.
"""
