"""What a chain adds to the tables: recipes, markets, products' rates, and lanes that can carry."""
