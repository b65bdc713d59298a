"""The plugin author's kit: scaffolds and contract checks."""
