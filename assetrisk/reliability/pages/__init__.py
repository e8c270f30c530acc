"""What `assetrisk fit` and the back-test show. Each result is laid out once, for the terminal and for its page."""
