"""What the commands in tests/tools share. README.md, beside them, says what is where."""
