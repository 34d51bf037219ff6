"""Distances as the user reads them: in kilometres or in miles."""

from dataclasses import dataclass

KM_PER_MILE = 1.609344


@dataclass(frozen=True)
class DistanceUnit:
    name: str
    km: float

    def text(self, distance_km: float, form: str = ".2f") -> str:
        return f"{distance_km / self.km:{form}} {self.name}"


KILOMETRES = DistanceUnit("km", 1.0)
MILES = DistanceUnit("mi", KM_PER_MILE)
