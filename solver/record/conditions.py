"""Whatever narrowed the choice of sites. What is said of it is made from the record here."""

from __future__ import annotations

from enum import Enum


class Must(str, Enum):
    """Why a site had to open. The values are stored, so they never change."""

    KEPT = "kept"
    REQUIRED = "required"


class Barred(str, Enum):
    """Why a candidate could not be chosen. The values are stored, so they never change."""

    EXCLUDED = "excluded"
    UNPRICED = "unpriced"
    MERGED = "merged"
    FAR_FROM_ROADS = "far_from_roads"
    CUT_OFF = "cut_off"
