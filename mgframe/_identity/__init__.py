"""Which code a result comes from: reading plugin code, hashing it, and sending it to workers."""
