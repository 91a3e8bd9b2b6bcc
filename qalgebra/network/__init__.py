"""Networks: reading, filling in, generating and writing them."""
