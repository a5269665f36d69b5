"""The notifier: pushes alerts to people."""
