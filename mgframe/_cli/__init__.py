"""The commands. Their modules import the rest of mgframe late, to keep `--help` quick."""
