"""What every family of models is given, and the posterior that it gives back."""
