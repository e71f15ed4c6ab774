"""The experiments of the paper that the method starts from."""
