"""After an alarm: where the contaminant came from, where it is, where to sample, and flushing.

reading
    What one sensor or grab sample showed at one time: a concentration, or yes or no.
run
    Readings of one sensor that are mostly positive, from a first to a last.
channel
    One reading, or a stretch of quiet ones added up, as the backward pass takes it.
hypothesis
    A mass source of steady strength: its node, start, end and strength.
scenario
    A hypothesis that is simulated, with its probability.
"""
