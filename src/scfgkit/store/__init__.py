"""The on-disk grammar: compiling it and reading it. docs/store-format.md specifies the bytes."""
