"""The ledger: all that keeps robots apart. Start reading at rules.py."""
