"""The function-level interface. `recell` exports what is public."""
