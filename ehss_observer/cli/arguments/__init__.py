"""Each command's arguments, help and example. They import nothing slow."""
