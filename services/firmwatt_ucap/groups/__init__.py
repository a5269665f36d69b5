"""The rules that span resources, which one worker applies for the whole fleet."""
