"""The gateway: takes submissions, and serves the API, the event stream and the dashboard."""
