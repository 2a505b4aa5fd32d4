"""Compiled training steps for the CPU. The tests hold each equal to the plain layers."""
