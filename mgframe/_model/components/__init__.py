"""The kinds of plugin, and how they are found."""
