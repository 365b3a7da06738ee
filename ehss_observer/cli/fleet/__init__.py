"""What `ehss fleet` is made of."""
