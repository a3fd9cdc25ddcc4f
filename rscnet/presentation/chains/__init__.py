"""What only a chain's answer has: its products, and what is sold and landfilled of them."""
