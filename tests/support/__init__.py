"""What the tests share: instances, plain references, and ways to run the product."""
