"""The public calls: from names and options, through the checker and a search, to plans."""
