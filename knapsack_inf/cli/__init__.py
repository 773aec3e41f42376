"""The command line: arguments and files in, text out."""
