"""Weighted histograms, the distances between them, their barycentres and their groups."""

from tapwatch.distributions.barycentres import barycentre
from tapwatch.distributions.distances import jensen_shannon, kullback_leibler, wasserstein
from tapwatch.distributions.histogram import Histogram
from tapwatch.distributions.kmeans import Clustering, wasserstein_kmeans
from tapwatch.distributions.transport_plans import TransportPlan, earth_movers

__all__ = [
    "Clustering",
    "Histogram",
    "TransportPlan",
    "barycentre",
    "earth_movers",
    "jensen_shannon",
    "kullback_leibler",
    "wasserstein",
    "wasserstein_kmeans",
]
