"""Questions that take many negotiations to answer, such as which order is best or which protocol pays most."""
