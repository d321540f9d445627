"""What every layer needs: errors, limits, files and tables, checked parameters, registries, plug-ins and markup."""
