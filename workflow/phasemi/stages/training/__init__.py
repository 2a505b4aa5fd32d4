"""What the stages that train decoders have in common."""
