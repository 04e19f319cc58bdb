"""The ways to work a menu other than by closing the eyes."""
