"""From the engine's maps to those that users get: for each class, masked, sharpened, true hand."""
