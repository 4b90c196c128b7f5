"""What can be asked: frozen requests that check themselves. They import nothing heavy."""
