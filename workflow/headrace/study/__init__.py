"""Files in, a validated study out."""
