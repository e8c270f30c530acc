"""The web application: the server, its guards, and the views that every method shares. It writes nothing."""
