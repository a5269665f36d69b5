"""The chronological simulation of a folder, of frames or of a .pras file."""
