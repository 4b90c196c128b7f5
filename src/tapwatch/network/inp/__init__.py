"""The text of an `.inp` file, and its way to a clean copy that EPANET 2.3 reads as it was meant."""
