"""The usual textbook roughness of new pipe, in metres. Real pipe can differ by half, and grows rougher in use."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Material:
    name: str
    roughness: float


MATERIALS = {
    "glass": Material("Glass, or any smooth pipe", 0.0),
    "pvc": Material("PVC", 0.0015e-3),
    "drawn_tube": Material("Drawn copper or brass", 0.0015e-3),
    "stainless_steel": Material("Stainless steel", 0.002e-3),
    "rubber": Material("Smooth rubber", 0.01e-3),
    "commercial_steel": Material("Commercial steel", 0.045e-3),
    "wrought_iron": Material("Wrought iron", 0.046e-3),
    "asphalted_cast_iron": Material("Asphalted cast iron", 0.12e-3),
    "galvanized_steel": Material("Galvanized steel or iron", 0.15e-3),
    "cast_iron": Material("Cast iron", 0.26e-3),
    "smooth_concrete": Material("Concrete, smooth", 0.3e-3),
    "wood_stave": Material("Wood stave", 0.5e-3),
    "rough_concrete": Material("Concrete, rough", 3e-3),
    "riveted_steel": Material("Riveted steel", 3e-3),
}
