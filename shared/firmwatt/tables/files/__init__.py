"""Step 1: find a file, open it, and lay its cells out as text."""
