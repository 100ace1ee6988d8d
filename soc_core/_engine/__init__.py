"""What a method is made of and given: its base class and parameters, a run, and its record."""
