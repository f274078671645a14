"""The formats that collections of instances have of their own."""
