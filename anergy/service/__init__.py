"""The long-running process: live sources, scheduled jobs and the web server."""
