"""What has been learnt of the optics, which every alignment applies."""
