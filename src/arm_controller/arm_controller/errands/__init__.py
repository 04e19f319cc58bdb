"""Carries out errands: plans a grasp from the URDF, and follows it through the gate."""
