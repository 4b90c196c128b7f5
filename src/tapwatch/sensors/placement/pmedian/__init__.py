"""The p-median problem with side constraints, solved to a proof."""
