"""What the decoders other than networks are built from: features, geometry and classifiers."""
