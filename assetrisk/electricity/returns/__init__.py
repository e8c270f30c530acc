"""The annual return: movements by cause, delivery against the target, and the files that present them."""
