"""The nodes through which the `limp` command reaches a running fleet."""
