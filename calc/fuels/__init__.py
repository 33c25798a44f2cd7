"""What a fuel is made of and how much heat it holds."""
