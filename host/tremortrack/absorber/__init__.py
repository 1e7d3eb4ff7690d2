"""A model of a forearm with two tunable vibration absorbers, and the suppression between two recordings."""
